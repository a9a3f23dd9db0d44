// SPDX-License-Identifier: GPL-3.0-or-later
#include "learning/chain_shapes.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "learning/chain_shapes.cc"
#include <hwy/foreach_target.h>

#include "dsp/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {

void write_shapes(const ChainLaw& law, const Floats& undone, float to_drive, View input,
                  View output, std::vector<SplitArray>& out)
{
    constexpr float log2_e = 1.442695f;
    const C one{all(1), all(0)};
    for (int i = 0, size = out[0].size(); i < size; i += lanes) {
        const C u = load(input, i), a = load(output, i);
        const V drive = magnitude(u, 1e-6f) * all(to_drive);
        const V x = drive * look_up(undone, drive / (all(1) + drive));
        const V t = x * x / (all(1) + x * x), log_x = log(hn::Min(x, all(law.top)));
        const V q = exp2(limit(log_x * all(2 * law.p * log2_e), 60)); // x^2p
        const V squeeze = log(all(1) + q) * all(0.5f / law.p);
        // The input's relative change for one of x.
        const C rate =
            all(law.terms[0]) + t * (all(2.f * law.terms[1]) + t * all(3.f * law.terms[2]));
        const C along = (one + (all(2) * t * (all(1) - t)) * rate) * u;

        auto shape = out.begin();
        store(*shape++, i, u - (all(1) + q) * along);
        store(*shape++, i, (q * (log_x - squeeze) - squeeze) * along);
        for (const C direction : {u, times_i(all(-1) * u)}) {
            for (const V power : {t, t * t, t * t * t})
                store(*shape++, i, power * direction);
        }
        const C per_output = (all(-1) / (norm(a) + all(1e-12f))) * conj(a);
        for (const C term : {C{norm(a), all(0)}, conj(a), one}) {
            for (const C change : {term * per_output, times_i(term * per_output)})
                store(*shape++, i, (change.re * (all(1) + q)) * along + change.im * times_i(u));
        }
    }
}

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lmlvamp::kernel {

HWY_EXPORT(write_shapes);

void chain_shapes(const ChainLaw& law, const Floats& undone, float to_drive, View input,
                  View output, std::vector<SplitArray>& out)
{
    HWY_DYNAMIC_DISPATCH(write_shapes)(law, undone, to_drive, input, output, out);
}

} // namespace gr::lmlvamp::kernel
#endif
