// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/equations.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "reference/equations.cc"
#include <hwy/foreach_target.h>

#include "frontend/curves-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::reference::HWY_NAMESPACE {
using namespace kernel::HWY_NAMESPACE;

HWY_INLINE V present(C y) { return all(1) - one_if(hn::Or(y.re, y.im) == all(0)); }

void saturate(View mu, View y, int count, const FrontEnd& front_end, Split out)
{
    front_end.apply(mu, out, count);
    for (int i = 0; i < count; i += lanes)
        store(out, i, present(load(y, i)) * load(out, i));
}

template <class Curve>
Summary linearise_curve(const Curve& curve, View mus, View ys, int count, Equations& out)
{
    V gain_pull = all(0), gain_weight = all(0), phase_pull = all(0), phase_weight = all(0);
    V squared_error = all(0), equation_count = all(0);
    for (int i = 0; i < count; i += lanes) {
        const C mu = load(mus, i), y = load(ys, i);
        const auto [input, axis, along, across] = curve.slope(mu, y);
        for (int side = 0; side < 2; ++side) {
            const C direction = present(y) * (side ? across * times_i(axis) : along * axis);
            const V error = dot(direction, input - mu);
            store(out.direction.at(), side * count + i, direction);
            store(&out.error[side * count + i], error);

            const V by_gain = dot(direction, mu), by_phase = dot(direction, times_i(mu));
            gain_pull += by_gain * error;
            gain_weight += by_gain * by_gain;
            phase_pull += by_phase * error;
            phase_weight += by_phase * by_phase;
            squared_error += error * error;
            equation_count += norm(direction);
        }
    }
    return {{sum(gain_pull), sum(gain_weight)},
            {sum(phase_pull), sum(phase_weight)},
            sum(squared_error),
            sum(equation_count)};
}

Summary linearise(View mu, View y, int count, const FrontEnd& front_end, Equations& out)
{
    return with_curve(
        front_end, [&](auto curve) HWY_ATTR { return linearise_curve(curve, mu, y, count, out); });
}

} // namespace gr::lmlvamp::kernel::reference::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lmlvamp::kernel::reference {

HWY_EXPORT(saturate);
HWY_EXPORT(linearise);

void saturate(View mu, View y, int count, const FrontEnd& front_end, Split out)
{
    HWY_DYNAMIC_DISPATCH(saturate)(mu, y, count, front_end, out);
}

Summary linearise(View mu, View y, int count, const FrontEnd& front_end, Equations& out)
{
    return HWY_DYNAMIC_DISPATCH(linearise)(mu, y, count, front_end, out);
}

} // namespace gr::lmlvamp::kernel::reference
#endif
