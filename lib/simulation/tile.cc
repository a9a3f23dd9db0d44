// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/tile.h"

#include <algorithm>
#include <cfloat>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simulation/tile.cc"
#include <hwy/foreach_target.h>

#include "dsp/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::simulation::HWY_NAMESPACE {
using namespace kernel::HWY_NAMESPACE;

HWY_INLINE V finite(V x)
{
    const V usable = IfThenElseZero(Ge(Abs(x), Set(d, FLT_MIN)), x); // false for a NaN
    return Clamp(usable, Set(d, -FLT_MAX), Set(d, FLT_MAX));
}

void load(Tile& tile, const std::complex<float>* samples, size_t size)
{
    tile.size = size;
    for (size_t i = 0; i < size; ++i) {
        tile.re[i] = samples[i].real();
        tile.im[i] = samples[i].imag();
    }
    for (size_t i = 0; i < size; i += Lanes(d)) {
        Store(finite(Load(d, tile.re + i)), d, tile.re + i);
        Store(finite(Load(d, tile.im + i)), d, tile.im + i);
    }
}

void store(const Tile& tile, std::complex<float>* samples)
{
    auto* rails = reinterpret_cast<float*>(samples);
    for (size_t i = 0; i < tile.size; ++i) {
        rails[2 * i] = tile.re[i];
        rails[2 * i + 1] = tile.im[i];
    }
}

void apply_filter(Tile& tile, const std::vector<std::complex<float>>& taps, FilterHistory& history)
{
    const size_t past = taps.size() - 1;
    std::copy_n(tile.re, tile.size, history.re + past);
    std::copy_n(tile.im, tile.size, history.im + past);
    for (size_t i = 0; i < tile.size; i += Lanes(d)) {
        V rr = Zero(d), ii = Zero(d), ri = Zero(d), ir = Zero(d);
        for (size_t k = 0; k <= past; ++k) {
            const V re = LoadU(d, history.re + i + past - k);
            const V im = LoadU(d, history.im + i + past - k);
            const V tap_re = Set(d, taps[k].real()), tap_im = Set(d, taps[k].imag());
            rr = MulAdd(re, tap_re, rr);
            ii = MulAdd(im, tap_im, ii);
            ri = MulAdd(re, tap_im, ri);
            ir = MulAdd(im, tap_re, ir);
        }
        Store(Sub(rr, ii), d, tile.re + i);
        Store(Add(ri, ir), d, tile.im + i);
    }
    std::copy_n(history.re + tile.size, past, history.re);
    std::copy_n(history.im + tile.size, past, history.im);
}

HWY_INLINE void quantize(Tile& tile, size_t i, int bits, V full_scale)
{
    const float codes = float(1 << (bits - 1));
    const V step = Mul(full_scale, Set(d, 1 / codes));
    for (float* rail : {tile.re + i, tile.im + i}) {
        const V code = Clamp(Div(Load(d, rail), step), Set(d, -codes), Set(d, codes - 1));
        Store(Mul(Round(code), step), d, rail);
    }
}

void quantize_tracking(Tile& tile, int bits, const float* squared_scale)
{
    for (size_t i = 0; i < tile.size; i += Lanes(d))
        quantize(tile, i, bits, Sqrt(LoadU(d, squared_scale + i)));
}

void quantize_fixed(Tile& tile, int bits, float full_scale)
{
    for (size_t i = 0; i < tile.size; i += Lanes(d))
        quantize(tile, i, bits, Set(d, full_scale));
}

} // namespace gr::lmlvamp::simulation::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lmlvamp::simulation {

HWY_EXPORT(load);
HWY_EXPORT(store);
HWY_EXPORT(apply_filter);
HWY_EXPORT(quantize_tracking);
HWY_EXPORT(quantize_fixed);

void load(Tile& tile, const std::complex<float>* samples, size_t size)
{
    HWY_DYNAMIC_DISPATCH(load)(tile, samples, size);
}

void store(const Tile& tile, std::complex<float>* samples)
{
    HWY_DYNAMIC_DISPATCH(store)(tile, samples);
}

void apply_filter(Tile& tile, const std::vector<std::complex<float>>& taps, FilterHistory& history)
{
    HWY_DYNAMIC_DISPATCH(apply_filter)(tile, taps, history);
}

void quantize_tracking(Tile& tile, int bits, const float* squared_scale)
{
    HWY_DYNAMIC_DISPATCH(quantize_tracking)(tile, bits, squared_scale);
}

void quantize_fixed(Tile& tile, int bits, float full_scale)
{
    HWY_DYNAMIC_DISPATCH(quantize_fixed)(tile, bits, full_scale);
}

} // namespace gr::lmlvamp::simulation
#endif
