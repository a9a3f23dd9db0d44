// SPDX-License-Identifier: GPL-3.0-or-later
// Vector arithmetic that the SIMD sources share. Highway includes it once for each target.
#if defined(LMLVAMP_VECTOR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LMLVAMP_VECTOR_INL
#undef LMLVAMP_VECTOR_INL
#else
#define LMLVAMP_VECTOR_INL
#endif

#include "kernel/hop.h"
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, widest_vector>;
using V = hn::Vec<Tag>;
constexpr Tag d;
constexpr hn::RebindToSigned<Tag> di;
constexpr int lanes = hn::MaxLanes(d);

HWY_INLINE V all(float x) { return hn::Set(d, x); }
HWY_INLINE V load(const float* p) { return hn::LoadU(d, p); }
HWY_INLINE void store(float* p, V x) { hn::StoreU(x, d, p); }
HWY_INLINE float sum(V x) { return hn::GetLane(hn::SumOfLanes(d, x)); }
HWY_INLINE V relu(V x) { return hn::Max(x, hn::Zero(d)); }
HWY_INLINE V limit(V x, float top) { return hn::Min(hn::Max(x, all(-top)), all(top)); }

// For positive normal numbers; the error is under 3e-6.
HWY_INLINE V log(V x)
{
    const auto bits = hn::BitCast(di, x);
    const auto exponent = hn::ShiftRight<23>(bits - hn::Set(di, 0x3f3504f3)); // sqrt(1/2)
    const V m = hn::BitCast(d, bits - hn::ShiftLeft<23>(exponent)) - all(1);
    V p = all(-0.14230935f);
    for (const float c : {0.22326278f, -0.25487423f, 0.33224141f, -0.49984396f, 1.00001439f})
        p = p * m + all(c);
    return hn::ConvertTo(d, exponent) * all(0.69314718f) + p * m;
}

// 2^x for |x| up to 100; the relative error is under 4e-6.
HWY_INLINE V exp2(V x)
{
    const V shifted = x + all(12582912); // leaves round(x) in the low bits
    const V f = x - (shifted - all(12582912));
    V p = all(0.00956053f);
    for (const float c : {0.05591721f, 0.24024982f, 0.69312195f, 0.99999919f})
        p = p * f + all(c);
    return hn::BitCast(d, hn::BitCast(di, p) + hn::ShiftLeft<23>(hn::BitCast(di, shifted)));
}

struct C {
    V re, im;
};

HWY_INLINE C operator+(C a, C b) { return {a.re + b.re, a.im + b.im}; }
HWY_INLINE C operator-(C a, C b) { return {a.re - b.re, a.im - b.im}; }
HWY_INLINE C operator*(V a, C b) { return {a * b.re, a * b.im}; }
HWY_INLINE V norm(C a) { return a.re * a.re + a.im * a.im; }
HWY_INLINE C load(Split x, int i) { return {load(x.re + i), load(x.im + i)}; }

HWY_INLINE void store(Split x, int i, C a)
{
    store(x.re + i, a.re);
    store(x.im + i, a.im);
}

HWY_INLINE C load(const Sample* x, int i)
{
    C a;
    hn::LoadInterleaved2(d, reinterpret_cast<const float*>(x + i), a.re, a.im);
    return a;
}

HWY_INLINE void store(Sample* x, int i, C a)
{
    hn::StoreInterleaved2(a.re, a.im, d, reinterpret_cast<float*>(x + i));
}

// Fills the margins of an array of bins that starts at Frame::halo.
HWY_INLINE void wrap(float* bins, int size)
{
    for (int i = 0; i < Frame::halo; i += lanes) {
        store(bins - Frame::halo + i, load(bins + size - Frame::halo + i));
        store(bins + size + i, load(bins + i));
    }
}

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
