// SPDX-License-Identifier: GPL-3.0-or-later
// Vector arithmetic that the SIMD sources share. Highway includes it once for each target.
#if defined(LMLVAMP_VECTOR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LMLVAMP_VECTOR_INL
#undef LMLVAMP_VECTOR_INL
#else
#define LMLVAMP_VECTOR_INL
#endif

#include "dsp/samples.h"
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, widest_vector>;
using V = hn::Vec<Tag>;
constexpr Tag d;
constexpr hn::RebindToSigned<Tag> di;
constexpr hn::RebindToUnsigned<Tag> du;
constexpr int lanes = hn::MaxLanes(d);

HWY_INLINE V all(float x) { return hn::Set(d, x); }
HWY_INLINE V load(const float* p) { return hn::LoadU(d, p); }
HWY_INLINE void store(float* p, V x) { hn::StoreU(x, d, p); }
HWY_INLINE float sum(V x) { return hn::GetLane(hn::SumOfLanes(d, x)); }
HWY_INLINE V relu(V x) { return hn::Max(x, hn::Zero(d)); }
HWY_INLINE float largest_of(V x) { return hn::GetLane(hn::MaxOfLanes(d, x)); }
HWY_INLINE V clamp(V x, float low, float high) { return hn::Min(hn::Max(x, all(low)), all(high)); }
HWY_INLINE V limit(V x, float top) { return clamp(x, -top, top); }
HWY_INLINE V one_if(hn::Mask<Tag> holds) { return hn::IfThenElseZero(holds, all(1)); }

HWY_INLINE uint64_t bits_of(hn::Mask<Tag> mask)
{
    uint8_t bits[8] = {};
    hn::StoreMaskBits(d, mask, bits);
    return bits[0] | bits[1] << 8;
}

// Lists the places under `size` that are set in `mask_at(i)`, which covers the vector from i on.
// Returns their count. Highway's Compress is slow with AVX2.
template <class MaskAt>
HWY_INLINE int list_marked(int size, int* places, MaskAt mask_at)
{
    constexpr int word = 64;
    int count = 0;
    for (int at = 0; at < size; at += word) {
        uint64_t marks = 0;
        for (int i = 0; i < std::min(word, size - at); i += lanes)
            marks |= bits_of(mask_at(at + i)) << i;
        for (; marks; marks &= marks - 1)
            places[count++] = at + hwy::Num0BitsBelowLS1Bit_Nonzero64(marks);
    }
    return count;
}

// As relu, Min and limit, for numbers that are not NaN. They compare bits as integers, which on AMD
// processors leaves the multipliers free.
HWY_INLINE V positive_part(V x)
{
    return hn::BitCast(d, hn::Max(hn::BitCast(di, x), hn::Zero(di)));
}

HWY_INLINE V at_most(V x, float positive)
{
    return hn::BitCast(d, hn::Min(hn::BitCast(di, x), hn::BitCast(di, all(positive))));
}

HWY_INLINE V within(V x, float top)
{
    return hn::BitCast(d, hn::Min(hn::BitCast(du, at_most(x, top)), hn::BitCast(du, all(-top))));
}

// For finite normal numbers. It is quicker than a division, and within 2e-5 on any processor.
HWY_INLINE V reciprocal(V x)
{
    const V rough = hn::ApproximateReciprocal(x);
    return rough + rough * (all(1) - rough * x);
}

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

// For x from 0 to under 1.
HWY_INLINE V atanh(V x) { return all(0.5f) * log((all(1) + x) / (all(1) - x)); }

#if HWY_TARGET != HWY_SCALAR
// A vector of the two entries that start at each of some rows.
template <class D = Tag>
HWY_INLINE auto load_pairs(const float* table, const int32_t* rows, D tag = {})
{
    if constexpr (hn::MaxLanes(D()) == 2) {
        return hn::LoadU(tag, table + *rows);
    } else {
        return hn::Combine(tag, load_pairs(table, rows + hn::MaxLanes(D()) / 4, hn::Half<D>()),
                           load_pairs(table, rows, hn::Half<D>()));
    }
}
#endif

struct Tangent {
    V value, slope;
};

// Finds x from 0 to 1 in a table that spans it. Writes the rows, and returns how far x is past
// each.
HWY_INLINE V locate(const Floats& table, V x, int32_t* rows)
{
    const int steps = static_cast<int>(table.size()) - 1;
    const V place = hn::IfThenElse(x < all(1), x, all(1)) * all(steps); // false for NaN too
    const auto row = hn::Min(hn::ConvertTo(di, place), hn::Set(di, steps - 1));
    hn::StoreU(row, di, rows);
    return place - hn::ConvertTo(d, row);
}

// The slope is for each row.
HWY_INLINE Tangent interpolate(const float* table, const int32_t* rows, V past)
{
#if HWY_TARGET == HWY_SCALAR
    const V low = load(table + *rows), high = load(table + *rows + 1);
#else
    // Two gathers would load each entry apart, and are slow on many processors.
    const V first = load_pairs(table, rows), last = load_pairs(table, rows + lanes / 2);
    const V low = hn::ConcatEven(d, last, first), high = hn::ConcatOdd(d, last, first);
#endif
    return {low + (high - low) * past, high - low};
}

HWY_INLINE Tangent tangent_at(const Floats& table, V x)
{
    HWY_ALIGN int32_t rows[lanes];
    const V past = locate(table, x, rows);
    const auto [value, rise] = interpolate(table.data(), rows, past);
    return {value, rise * all(static_cast<int>(table.size()) - 1)};
}

HWY_INLINE V look_up(const Floats& table, V x) { return tangent_at(table, x).value; }

struct C {
    V re, im;
};

HWY_INLINE C all(Sample x) { return {all(x.real()), all(x.imag())}; }
HWY_INLINE C operator+(C a, C b) { return {a.re + b.re, a.im + b.im}; }
HWY_INLINE C operator-(C a, C b) { return {a.re - b.re, a.im - b.im}; }
HWY_INLINE C operator*(V a, C b) { return {a * b.re, a * b.im}; }
HWY_INLINE C operator*(C a, C b) { return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re}; }
HWY_INLINE C multiply_add(C a, C b, C c)
{
    return {c.re + a.re * b.re - a.im * b.im, c.im + a.re * b.im + a.im * b.re};
}
HWY_INLINE C conj(C a) { return {a.re, hn::Neg(a.im)}; }
HWY_INLINE C times_i(C a) { return {hn::Neg(a.im), a.re}; }
HWY_INLINE V dot(C a, C b) { return a.re * b.re + a.im * b.im; }
HWY_INLINE V norm(C a) { return dot(a, a); }
// `least` keeps it above zero, so that it can divide.
HWY_INLINE V magnitude(C a, float least = 1e-10f) { return hn::Sqrt(norm(a) + all(least * least)); }
HWY_INLINE C load(View x, int i) { return {load(x.re + i), load(x.im + i)}; }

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

// exp(j angle) for an angle within +-pi. Taylor series of the half angle reach float precision
// there, and spare the range reduction that Highway's Cos and Sin would each make.
HWY_INLINE C phasor(V angle)
{
    const V half = angle * all(0.5f), square = half * half;
    V c = all(1 / 479001600.f), s = all(-1 / 39916800.f);
    for (const float term : {-1 / 3628800.f, 1 / 40320.f, -1 / 720.f, 1 / 24.f, -1 / 2.f, 1.f})
        c = hn::MulAdd(c, square, all(term));
    for (const float term : {1 / 362880.f, -1 / 5040.f, 1 / 120.f, -1 / 6.f, 1.f})
        s = hn::MulAdd(s, square, all(term));
    s *= half;
    return {hn::NegMulAdd(s + s, s, all(1)), (s + s) * c};
}

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
