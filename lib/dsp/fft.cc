// SPDX-License-Identifier: GPL-3.0-or-later
// The 512-point transform is our own because Debian's FFTW has neither AVX-512 nor FMA, and
// gr::fft wants interleaved samples: with it, transforms took almost half of `fast`'s time.
#include "dsp/fft.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/fft.cc"
#include <hwy/foreach_target.h>

#include "dsp/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {
namespace {

constexpr int radix = 8, points = frame_size, part = points / radix;

HWY_INLINE C times_minus_i(C x) { return {x.im, hn::Neg(x.re)}; }

HWY_INLINE void dft_4(C a, C b, C c, C e, C* out)
{
    const C sum = a + c, difference = a - c, others = b + e, turned = b - e;
    out[0] = sum + others;
    out[1] = {difference.re + turned.im, difference.im - turned.re};
    out[2] = sum - others;
    out[3] = {difference.re - turned.im, difference.im + turned.re};
}

HWY_INLINE void dft_8(const C* x, Split out)
{
    C even[4], odd[4];
    dft_4(x[0], x[2], x[4], x[6], even);
    dft_4(x[1], x[3], x[5], x[7], odd);
    odd[1] = all(0.70710678f) * C{odd[1].re + odd[1].im, odd[1].im - odd[1].re};
    odd[2] = times_minus_i(odd[2]);
    odd[3] = all(-0.70710678f) * C{odd[3].re - odd[3].im, odd[3].im + odd[3].re};
    for (int k = 0; k < 4; ++k) {
        store(out, k * part, even[k] + odd[k]);
        store(out, (k + 4) * part, even[k] - odd[k]);
    }
}

// Deals runs of `Run` values from `in` to the eight vectors in turn.
template <int Run>
HWY_INLINE void deal(const float* in, V* x)
{
    for (int r = 0; r < radix; ++r)
        x[r] = load(in + r * std::max(Run, lanes));
#if HWY_TARGET != HWY_SCALAR
    V next[radix];
    if constexpr (Run == 1) {
        HWY_UNROLL(3)
        for (int round = 0; round < 3; ++round) {
            for (int i = 0; i < 4; ++i) {
                next[i] = hn::ConcatEven(d, x[2 * i + 1], x[2 * i]);
                next[4 + i] = hn::ConcatOdd(d, x[2 * i + 1], x[2 * i]);
            }
            for (int r = 0; r < radix; ++r)
                x[r] = next[r];
        }
    } else if constexpr (2 * Run == lanes) {
        for (int i = 0; i < 4; ++i) {
            next[2 * i] = hn::ConcatLowerLower(d, x[4 + i], x[i]);
            next[2 * i + 1] = hn::ConcatUpperUpper(d, x[4 + i], x[i]);
        }
        for (int r = 0; r < radix; ++r)
            x[r] = next[r];
    }
#endif
}

// One of the three passes of Stockham's algorithm, by decimation in time.
template <int Run>
HWY_INLINE void pass(const float* twiddles, Split in, Split out)
{
    for (int j = 0; j < part; j += lanes) {
        const Split first = in + (j / Run * Run * radix + j % Run);
        V re[radix], im[radix];
        deal<Run>(first.re, re);
        deal<Run>(first.im, im);
        C x[radix];
        HWY_UNROLL(8)
        for (int r = 0; r < radix; ++r) {
            x[r] = {re[r], im[r]};
            if (Run < part && r > 0) {
                const V c = load(twiddles + r * part + j);
                const V s = load(twiddles + points + r * part + j);
                x[r] = {c * re[r] - s * im[r], c * im[r] + s * re[r]};
            }
        }
        dft_8(x, out + j);
    }
}

} // namespace

void fft_512(const float* twiddles, Split in, Split out)
{
    HWY_ALIGN float buffer[4][points];
    const Split a{buffer[0], buffer[1]}, b{buffer[2], buffer[3]};
    pass<64>(nullptr, in, a);
    pass<8>(twiddles, a, b);
    pass<1>(twiddles + 2 * points, b, out);
}

auto* target_fft_512() { return &fft_512; }

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lmlvamp::kernel {

HWY_EXPORT(target_fft_512);

Fft::Fft(int size) : d_size(size)
{
    using HWY_NAMESPACE::part, HWY_NAMESPACE::points;
    if (size != points) {
        d_planned.emplace(size);
        return;
    }
    d_direct = HWY_DYNAMIC_DISPATCH(target_fft_512)();
    for (const int run : {8, 1}) {
        for (const double quarter_turns : {0, 1}) { // the real parts, then the imaginary ones
            for (int at = 0; at < size; ++at) {
                const int turns = at / part * (at % part / run * run);
                d_twiddles.push_back(std::cos(2 * M_PI * turns / size + M_PI_2 * quarter_turns));
            }
        }
    }
}

void Fft::forward(Split in, Split out)
{
    if (d_direct)
        return d_direct(d_twiddles.data(), in, out);
    d_ops.interleave(in, d_planned->get_inbuf(), d_size);
    d_planned->execute();
    d_ops.deinterleave(d_planned->get_outbuf(), out, d_size);
}

} // namespace gr::lmlvamp::kernel
#endif
