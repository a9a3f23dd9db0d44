// SPDX-License-Identifier: GPL-3.0-or-later
// Runs the paper's networks. Highway includes it once for each target.
#if defined(LMLVAMP_SIGMOID_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LMLVAMP_SIGMOID_INL
#undef LMLVAMP_SIGMOID_INL
#else
#define LMLVAMP_SIGMOID_INL
#endif

#include "vamp/layers-inl.h"
#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {

// 1 / (1 + 2^x), which is the sigmoid once a layer's hidden units are scaled by `input_scale`.
// A ratio of two quadratics stands in for 2^fraction, within 5e-7, and shares the division.
struct Sigmoid {
    static constexpr float input_scale = -1.442695f;

    static constexpr float range = 60;

    // For x within the range.
    static HWY_INLINE V of(V x)
    {
        const V rounder = all(12582912 + 127); // leaves round(x), as an exponent, in the low bits
        const V shifted = x + rounder, f = x - (shifted - rounder);
        const V whole = hn::BitCast(d, hn::ShiftLeft<23>(hn::BitCast(di, shifted)));
        const V even = f * f + all(25.039107f), odd = all(8.677839f);
        const V below = hn::NegMulAdd(odd, f, even);
        return below / (whole * hn::MulAdd(odd, f, even) + below);
    }
};

// Several vectors share each weight that is loaded. The layers take turns, so that the registers
// hold first all of the inputs, and then all of the outputs.
template <bool Held, int Width, int In, int Out>
HWY_INLINE void run_vectors(const Mlp& net, const float* biases, Tile<In>& x, Tile<Out>& y, int at)
{
    const int units = net.hidden;
    const float* const weights = net.units.data();
    V in[In][Width], hidden[max_hidden][Width], out[Out][Width];
    for (int i = 0; i < In; ++i) {
        for (int w = 0; w < Width; ++w)
            in[i][w] = load(x[i] + at + w * lanes);
    }
    for (int h = 0; h < units; ++h) {
        V sums[Width];
        for (int w = 0; w < Width; ++w)
            sums[w] = all(biases[h]);
        for (int i = 0; i < In; ++i) {
            for (int w = 0; w < Width; ++w)
                sums[w] += all(weights[h * (In + Out) + i]) * in[i][w];
        }
        for (int w = 0; w < Width; ++w)
            hidden[h][w] = Sigmoid::of(Held ? within(sums[w], Sigmoid::range) : sums[w]);
    }

    for (int o = 0; o < Out; ++o) {
        for (int w = 0; w < Width; ++w)
            out[o][w] = all(biases[units + o]);
    }
    for (int h = 0; h < units; ++h) {
        for (int o = 0; o < Out; ++o) {
            for (int w = 0; w < Width; ++w)
                out[o][w] += all(weights[h * (In + Out) + In + o]) * hidden[h][w];
        }
    }
    for (int o = 0; o < Out; ++o) {
        for (int w = 0; w < Width; ++w)
            store(y[o] + at + w * lanes, out[o][w]);
    }
}

template <bool Held, int In, int Out>
HWY_NOINLINE void run_tile(const Mlp& net, const float* biases, Tile<In>& x, Tile<Out>& y,
                           int count)
{
    constexpr int width = lanes == 16 ? 4 : 3; // AVX-512 has twice the registers
    int at = 0;
    for (; at + width * lanes <= count; at += width * lanes)
        run_vectors<Held, width>(net, biases, x, y, at);
    for (; at + 2 * lanes <= count; at += 2 * lanes)
        run_vectors<Held, 2>(net, biases, x, y, at);
    if (at < count)
        run_vectors<Held, 1>(net, biases, x, y, at);
}

// Holding the sigmoids' inputs in range is an eighth of the work, and few tiles need it.
template <int In, int Out>
HWY_INLINE void run(const Mlp& net, const float* biases, Tile<In>& x, Tile<Out>& y, int count)
{
    float largest[In];
    for (int i = 0; i < In; ++i) {
        auto bits = hn::Zero(di); // which rank NaN highest
        for (int at = 0; at < count; at += lanes)
            bits = hn::Max(bits, hn::BitCast(di, hn::Abs(load(x[i] + at))));
        largest[i] = hn::GetLane(hn::BitCast(d, hn::MaxOfLanes(di, bits)));
    }
    bool in_range = true;
    for (int h = 0; h < net.hidden; ++h) {
        float reach = std::abs(biases[h]);
        for (int i = 0; i < In; ++i)
            reach += std::abs(net.units[h * (In + Out) + i]) * largest[i];
        in_range &= reach < Sigmoid::range;
    }
    in_range ? run_tile<false>(net, biases, x, y, count) : run_tile<true>(net, biases, x, y, count);
}

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
