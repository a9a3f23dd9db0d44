// SPDX-License-Identifier: GPL-3.0-or-later
// The 512-point transform, by Stockham's algorithm. Highway includes it once for each target.
// It is our own because Debian's FFTW has neither AVX-512 nor FMA, gr::fft wants interleaved
// samples, and neither can apply a window or a gain on the way.
#if defined(LMLVAMP_FFT_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LMLVAMP_FFT_INL
#undef LMLVAMP_FFT_INL
#else
#define LMLVAMP_FFT_INL
#endif

#include "dsp/vector-inl.h"
#include <array>
#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {

constexpr int radix = 8, part = frame_size / radix;

// Takes input r from `in(r)`, and gives output k to `out(k, value)`.
template <class In, class Out>
HWY_INLINE void dft_8(In in, Out out)
{
    const auto dft_4 = [&](int r) HWY_ATTR {
        const C a = in(r), c = in(r + 4), sum = a + c, difference = a - c;
        const C b = in(r + 2), e = in(r + 6), others = b + e, turned = b - e;
        return std::array<C, 4>{
            sum + others, C{difference.re + turned.im, difference.im - turned.re}, sum - others,
            C{difference.re - turned.im, difference.im + turned.re}};
    };
    const auto even = dft_4(0), odd = dft_4(1);
    const V root = all(0.70710678f);
    out(0, even[0] + odd[0]);
    out(4, even[0] - odd[0]);
    out(2, C{even[2].re + odd[2].im, even[2].im - odd[2].re});
    out(6, C{even[2].re - odd[2].im, even[2].im + odd[2].re});
    const C first{odd[1].re + odd[1].im, odd[1].im - odd[1].re};
    out(1, even[1] + root * first);
    out(5, even[1] - root * first);
    const C third{odd[3].re - odd[3].im, odd[3].im + odd[3].re};
    out(3, even[3] - root * third);
    out(7, even[3] + root * third);
}

#if HWY_TARGET == HWY_SCALAR

template <int Run>
HWY_INLINE V load_runs(const float* x, int /*stride*/)
{
    return load(x);
}

HWY_INLINE void transpose(const float* x, V* out)
{
    for (int r = 0; r < radix; ++r)
        out[r] = load(x + r);
}

#else

// One vector, made of `Run` values from every `stride`.
template <int Run, class D = Tag>
HWY_INLINE auto load_runs(const float* x, [[maybe_unused]] int stride, D tag = {})
{
    if constexpr (hn::MaxLanes(D()) <= Run) {
        return hn::LoadU(tag, x);
    } else {
        const float* upper = x + stride * hn::MaxLanes(D()) / (2 * Run);
        return hn::Combine(tag, load_runs<Run>(upper, stride, hn::Half<D>()),
                           load_runs<Run>(x, stride, hn::Half<D>()));
    }
}

// Deals values to eight vectors in turn. Only AVX-512 shuffles cheaply across blocks of four.
HWY_INLINE void transpose(const float* x, V* out)
{
    if constexpr (lanes == widest_vector) {
        for (int r = 0; r < radix; ++r)
            out[r] = load(x + r * lanes);
        HWY_UNROLL(3)
        for (int round = 0; round < 3; ++round) {
            V next[radix];
            for (int i = 0; i < 4; ++i) {
                next[i] = hn::ConcatEven(d, out[2 * i + 1], out[2 * i]);
                next[4 + i] = hn::ConcatOdd(d, out[2 * i + 1], out[2 * i]);
            }
            for (int r = 0; r < radix; ++r)
                out[r] = next[r];
        }
        return;
    }
    for (int r = 0; r < radix; r += 4) {
        const auto row = [&](int i) HWY_ATTR { return load_runs<4>(x + i * radix + r, 4 * radix); };
        const V a = hn::InterleaveLower(d, row(0), row(2));
        const V b = hn::InterleaveLower(d, row(1), row(3));
        const V c = hn::InterleaveUpper(d, row(0), row(2));
        const V e = hn::InterleaveUpper(d, row(1), row(3));
        out[r] = hn::InterleaveLower(d, a, b);
        out[r + 1] = hn::InterleaveUpper(d, a, b);
        out[r + 2] = hn::InterleaveLower(d, c, e);
        out[r + 3] = hn::InterleaveUpper(d, c, e);
    }
}

#endif

// The factors of a pass that joins transforms `Run` values apart.
template <int Run>
struct Twiddles {
    Twiddles()
    {
        for (int at = 0; at < frame_size; ++at) {
            const double angle = 2 * M_PI * (at / part) * (at % part / Run * Run) / frame_size;
            re[at] = std::cos(angle);
            im[at] = -std::sin(angle);
        }
    }

    HWY_INLINE C applied(int r, int j, C x) const
    {
        return r ? x * load({re, im}, r * part + j) : x;
    }

    HWY_ALIGN float re[frame_size], im[frame_size];
};

HWY_NOINLINE HWY_FLATTEN inline void second_pass(View in, Split out)
{
    static const Twiddles<radix> twiddles;
    for (int j = 0; j < part; j += lanes) {
        const View first = in + (j / radix * part + j % radix);
        dft_8(
            [&](int r) HWY_ATTR {
                const View x = first + r * radix;
                return twiddles.applied(
                    r, j, {load_runs<radix>(x.re, part), load_runs<radix>(x.im, part)});
            },
            [&](int k, C x) HWY_ATTR { store(out, k * part + j, x); });
    }
}

inline const Twiddles<1>& last_twiddles()
{
    static const Twiddles<1> twiddles;
    return twiddles;
}

// Takes the vector at n + j from `in(n, j)`, and gives that of the result to `out(n, j, value)`.
// Each n is a constant, so the two can tell a frame's halves apart at no cost. Nothing is given
// until everything has been taken.
template <class In, class Out>
HWY_INLINE void fft_512(In in, Out out)
{
    HWY_ALIGN float buffer[4][frame_size];
    const Split a{buffer[0], buffer[1]}, b{buffer[2], buffer[3]};
    for (int j = 0; j < part; j += lanes) {
        dft_8([&](int r) HWY_ATTR { return in(r * part, j); },
              [&](int k, C x) HWY_ATTR { store(a, k * part + j, x); });
    }
    second_pass(a, b);
    const Twiddles<1>& twiddles = last_twiddles();
    for (int j = 0; j < part; j += lanes) {
        V re[radix], im[radix];
        transpose(b.re + radix * j, re);
        transpose(b.im + radix * j, im);
        dft_8(
            [&](int r) HWY_ATTR {
                return twiddles.applied(r, j, {re[r], im[r]});
            },
            [&](int k, C x) HWY_ATTR { out(k * part, j, x); });
    }
}

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
