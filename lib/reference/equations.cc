// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/equations.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "reference/equations.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::reference::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, 16>;
using V = hn::Vec<Tag>;

HWY_INLINE V all(float value) { return Set(Tag(), value); }
HWY_INLINE V load(const float* from) { return LoadU(Tag(), from); }
HWY_INLINE V dot(V ar, V ai, V br, V bi) { return MulAdd(ar, br, Mul(ai, bi)); }
HWY_INLINE V magnitude(V re, V im) { return Sqrt(MulAdd(re, re, MulAdd(im, im, all(1e-30f)))); }
HWY_INLINE V clamp(V x, float low, float high) { return Min(Max(x, all(low)), all(high)); }
HWY_INLINE V present(V re, V im) { return IfThenZeroElse(Eq(Or(re, im), all(0)), all(1)); }
HWY_INLINE double total(V v) { return GetLane(SumOfLanes(Tag(), v)); }

// Lambert's continued fraction, within 1e-4 of tanh for a >= 0.
HWY_INLINE V soft_limit(V a)
{
    a = Min(a, all(4.97f));
    const V s = Mul(a, a);
    const V above = MulAdd(MulAdd(Add(s, all(378)), s, all(17325)), s, all(135135));
    const V below = MulAdd(MulAdd(MulAdd(s, all(28), all(3150)), s, all(62370)), s, all(135135));
    return Div(Mul(a, above), below);
}

// 1 well inside the rails, falling to 0 where the wanted signal would often reach one.
HWY_INLINE V rail_weight(V mu, V y, float low, float high)
{
    const V middle = all((low + high) / 2), scale = all(2 / (high - low));
    const V expected = Mul(Abs(Sub(mu, middle)), scale), seen = Mul(Abs(Sub(y, middle)), scale);
    const auto refuted = And(Gt(expected, all(2)), Lt(seen, all(0.85f)));
    return IfThenElse(refuted, all(1), clamp(NegMulAdd(expected, all(5), all(4.75f)), 0, 1));
}

void saturate(View mu, View y, int count, const FrontEnd& front_end, Span out)
{
    const Tag d;
    const auto [curve, level, rails] = front_end;
    for (int i = 0; i < count; i += Lanes(d)) {
        V re = load(mu.re + i), im = load(mu.im + i);
        V gain = present(load(y.re + i), load(y.im + i));
        if (curve == Curve::tanh) {
            const V drive = Mul(magnitude(re, im), all(1 / level));
            gain = Mul(gain, Div(soft_limit(drive), drive));
        } else if (curve == Curve::clip) {
            re = clamp(re, rails[0], rails[1]);
            im = clamp(im, rails[2], rails[3]);
        }
        StoreU(Mul(re, gain), d, out.re + i);
        StoreU(Mul(im, gain), d, out.im + i);
    }
}

Summary linearise(View mu, View y, int count, const FrontEnd& front_end, Equations& out)
{
    const Tag d;
    const auto [curve, level, rails] = front_end;
    const Span direction = out.direction.at();
    float* const errors = out.error.data();
    V gain_pull = all(0), gain_weight = all(0), phase_pull = all(0), phase_weight = all(0);
    V squared_error = all(0), equation_count = all(0);

    for (int i = 0; i < count; i += Lanes(d)) {
        const V mr = load(mu.re + i), mi = load(mu.im + i);
        V zr = load(y.re + i), zi = load(y.im + i); // becomes the input that gave y
        V ur = all(1), ui = all(0);                 // the equations lie along u and j u
        V along = present(zr, zi), across = along;  // square roots of their weights
        if (curve == Curve::tanh) {
            const V m = magnitude(mr, mi), r = magnitude(zr, zi);
            const V expected = soft_limit(Mul(m, all(1 / level)));
            const V seen = Min(Mul(r, all(1 / level)), all(1));
            // The tanh of the error in drive: odd, so unbiased, and bounded, unlike atanh(seen).
            const V excess = Div(Sub(seen, expected), NegMulAdd(seen, expected, all(1.001f)));
            const auto refuted = And(Gt(expected, all(0.987f)), Lt(seen, all(0.85f)));
            const V stretch = IfThenElse(refuted, all(1.2f), Div(MulAdd(excess, all(level), m), r));
            zr = Mul(zr, stretch);
            zi = Mul(zi, stretch);
            ur = Div(mr, m);
            ui = Div(mi, m);
            // Where the curve is flat the envelope shows only noise, and any error in `level`.
            const V slope = Max(NegMulAdd(expected, expected, all(0.99f)), all(0));
            along =
                Mul(along, IfThenElse(refuted, all(1), Div(slope, magnitude(slope, all(0.3f)))));
        } else if (curve == Curve::clip) {
            along = Mul(along, rail_weight(mr, zr, rails[0], rails[1]));
            across = Mul(across, rail_weight(mi, zi, rails[2], rails[3]));
        }
        for (int side = 0; side < 2; ++side) {
            const V pr = side ? Neg(Mul(across, ui)) : Mul(along, ur);
            const V pi = side ? Mul(across, ur) : Mul(along, ui);
            const V error = dot(pr, pi, Sub(zr, mr), Sub(zi, mi));
            StoreU(pr, d, direction.re + side * count + i);
            StoreU(pi, d, direction.im + side * count + i);
            StoreU(error, d, errors + side * count + i);

            const V by_gain = dot(pr, pi, mr, mi), by_phase = dot(pr, pi, Neg(mi), mr);
            gain_pull = MulAdd(by_gain, error, gain_pull);
            gain_weight = MulAdd(by_gain, by_gain, gain_weight);
            phase_pull = MulAdd(by_phase, error, phase_pull);
            phase_weight = MulAdd(by_phase, by_phase, phase_weight);
            squared_error = MulAdd(error, error, squared_error);
            equation_count = Add(equation_count, dot(pr, pi, pr, pi));
        }
    }
    return {{total(gain_pull), total(gain_weight)},
            {total(phase_pull), total(phase_weight)},
            total(squared_error),
            total(equation_count)};
}

} // namespace gr::lmlvamp::kernel::reference::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lmlvamp::kernel::reference {

HWY_EXPORT(saturate);
HWY_EXPORT(linearise);

void saturate(View mu, View y, int count, const FrontEnd& front_end, Span out)
{
    HWY_DYNAMIC_DISPATCH(saturate)(mu, y, count, front_end, out);
}

Summary linearise(View mu, View y, int count, const FrontEnd& front_end, Equations& out)
{
    return HWY_DYNAMIC_DISPATCH(linearise)(mu, y, count, front_end, out);
}

} // namespace gr::lmlvamp::kernel::reference
#endif
