// SPDX-License-Identifier: GPL-3.0-or-later
#include "learning/level_math.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "learning/level_math.cc"
#include <hwy/foreach_target.h>

#include "dsp/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::level {
namespace HWY_NAMESPACE {

using namespace kernel::HWY_NAMESPACE;

Extent measure_simd(const Frame& frame)
{
    HWY_ALIGN float powers[frame_size];
    auto total = hn::Zero(d), peak = total, i_low = total, i_high = total, q_low = total,
         q_high = total;
    for (size_t n = 0; n < frame_size; n += hn::Lanes(d)) {
        const auto i = hn::LoadU(d, &frame.re[n]), q = hn::LoadU(d, &frame.im[n]);
        const auto power = hn::MulAdd(i, i, hn::Mul(q, q));
        hn::Store(power, d, powers + n);
        total = hn::Add(total, power);
        peak = hn::Max(peak, power);
        i_low = hn::Min(i_low, i);
        i_high = hn::Max(i_high, i);
        q_low = hn::Min(q_low, q);
        q_high = hn::Max(q_high, q);
    }
    Extent extent;
    extent.mean_power = sum(total) / frame_size;
    extent.peak_power = largest_of(peak);
    extent.extremes = {largest_of(hn::Neg(i_low)), largest_of(i_high), largest_of(hn::Neg(q_low)),
                       largest_of(q_high)};
    const float near = extent.peak_power * (4.f / 9);
    for (const float power : powers)
        extent.near_peak += power > near;
    return extent;
}

void amplitudes_simd(const Frame& frame, float* out)
{
    for (size_t n = 0; n < frame_size; n += hn::Lanes(d)) {
        const auto i = hn::LoadU(d, &frame.re[n]), q = hn::LoadU(d, &frame.im[n]);
        hn::StoreU(hn::Sqrt(hn::MulAdd(i, i, hn::Mul(q, q))), d, out + n);
    }
}

int gather_above_simd(const float* x, float sign, float gate, float* out)
{
    int places[frame_size];
    const int count = list_marked(
        frame_size, places, [=](int n) HWY_ATTR { return load(x + n) * all(sign) > all(gate); });
    for (int n = 0; n < count; ++n)
        out[n] = sign * x[places[n]];
    return count;
}

float invert_simd(const Frame& frame, const float* amplitude, const float* window, Inverse inverse,
                  std::complex<float>* out)
{
    const auto one = hn::Set(d, 1), scale = hn::Set(d, 1 / inverse.level);
    auto log_jacobian = hn::Zero(d);
    for (size_t n = 0; n < frame_size; n += hn::Lanes(d)) {
        // Below 0.01 the gain is 1, and its formula would be 0 / 0.
        const auto a = hn::Max(hn::Mul(hn::LoadU(d, amplitude + n), scale), hn::Set(d, 0.01f));
        const auto t = hn::Min(a, hn::Set(d, inverse.knee));
        const V slope = one / ((one + t) * (one - t));
        const V gain = inverse.keeps_slope ? ((a - t) * slope + atanh(t)) / a : atanh(t) / t;
        const auto w = hn::LoadU(d, window + n);
        log_jacobian = hn::MulAdd(hn::Mul(w, w), log(hn::Mul(gain, slope)), log_jacobian);
        const auto factor = hn::Mul(hn::Mul(gain, w), scale);
        hn::StoreInterleaved2(hn::Mul(hn::LoadU(d, &frame.re[n]), factor),
                              hn::Mul(hn::LoadU(d, &frame.im[n]), factor), d,
                              reinterpret_cast<float*>(out + n));
    }
    return sum(log_jacobian);
}

Cells cell_powers_simd(const std::complex<float>* spectrum)
{
    constexpr size_t parts = 2 * cell_size;
    const auto* x = reinterpret_cast<const float*>(spectrum);
    Cells cells;
    for (size_t cell = 0; cell < cells.size(); ++cell) {
        auto total = hn::Zero(d);
        for (size_t n = 0; n < parts; n += hn::Lanes(d)) {
            const auto part = hn::LoadU(d, x + cell * parts + n);
            total = hn::MulAdd(part, part, total);
        }
        cells[cell] = sum(total);
    }
    return cells;
}

Cells polar_powers_simd(const Frame& frame, const float* amplitude,
                        const std::complex<float>* residual)
{
    constexpr size_t run = 2 * cell_size;
    Cells cells;
    for (size_t start = 0; start < frame_size; start += run) {
        auto along = hn::Zero(d), across = along, re = along, im = along;
        for (size_t n = start; n < start + run; n += hn::Lanes(d)) {
            hn::LoadInterleaved2(d, reinterpret_cast<const float*>(residual + n), re, im);
            const auto scale =
                hn::Div(hn::Set(d, 1), hn::Max(hn::LoadU(d, amplitude + n), hn::Set(d, 1e-18f)));
            const auto c = hn::Mul(hn::LoadU(d, &frame.re[n]), scale);
            const auto s = hn::Mul(hn::LoadU(d, &frame.im[n]), scale);
            const auto radial = hn::MulAdd(re, c, hn::Mul(im, s));
            const auto tangential = hn::MulSub(im, c, hn::Mul(re, s));
            along = hn::MulAdd(radial, radial, along);
            across = hn::MulAdd(tangential, tangential, across);
        }
        cells[start / cell_size] = sum(along);
        cells[start / cell_size + 1] = sum(across);
    }
    return cells;
}

Cells logs_simd(const Cells& cells)
{
    Cells out;
    for (size_t n = 0; n < cells.size(); n += hn::Lanes(d))
        hn::StoreU(log(hn::Add(hn::LoadU(d, &cells[n]), hn::Set(d, 1e-30f))), d, &out[n]);
    return out;
}

} // namespace HWY_NAMESPACE
} // namespace gr::lmlvamp::kernel::level
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lmlvamp::kernel::level {

HWY_EXPORT(measure_simd);
HWY_EXPORT(amplitudes_simd);
HWY_EXPORT(gather_above_simd);
HWY_EXPORT(invert_simd);
HWY_EXPORT(cell_powers_simd);
HWY_EXPORT(polar_powers_simd);
HWY_EXPORT(logs_simd);

Extent measure(const Frame& frame) { return HWY_DYNAMIC_DISPATCH(measure_simd)(frame); }

void amplitudes(const Frame& frame, float* out)
{
    HWY_DYNAMIC_DISPATCH(amplitudes_simd)(frame, out);
}

int gather_above(const float* x, float sign, float gate, float* out)
{
    return HWY_DYNAMIC_DISPATCH(gather_above_simd)(x, sign, gate, out);
}

float invert(const Frame& frame, const float* amplitude, const float* window, Inverse inverse,
             std::complex<float>* out)
{
    return HWY_DYNAMIC_DISPATCH(invert_simd)(frame, amplitude, window, inverse, out);
}

Cells cell_powers(const std::complex<float>* spectrum)
{
    return HWY_DYNAMIC_DISPATCH(cell_powers_simd)(spectrum);
}

Cells polar_powers(const Frame& frame, const float* amplitude, const std::complex<float>* residual)
{
    return HWY_DYNAMIC_DISPATCH(polar_powers_simd)(frame, amplitude, residual);
}

Cells logs(const Cells& cells) { return HWY_DYNAMIC_DISPATCH(logs_simd)(cells); }

} // namespace gr::lmlvamp::kernel::level
#endif
