// SPDX-License-Identifier: GPL-3.0-or-later
// Runs the layers on vectors. Highway includes it once for each target.
#if defined(LMLVAMP_LAYERS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LMLVAMP_LAYERS_INL
#undef LMLVAMP_LAYERS_INL
#else
#define LMLVAMP_LAYERS_INL
#endif

#include "dsp/vector-inl.h"
#include "vamp/layers.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {

// Features are made, passed through the network and used a tile at a time, which stays in L1.
constexpr int tile = 256;

template <int Rows>
struct HWY_ALIGN Tile {
    float* operator[](int row) { return rows[row]; }
    float rows[Rows][tile];
};

struct Relu {
    static HWY_INLINE V of(V x) { return positive_part(x); }
};

// 1 / (1 + 2^x), which is the sigmoid once a layer's hidden units are scaled by `input_scale`.
// A ratio of two quadratics stands in for 2^fraction, within 5e-7, and shares the division.
struct Sigmoid {
    static constexpr float input_scale = -1.442695f;

    static HWY_INLINE V of(V x)
    {
        const V rounder = all(12582912 + 127); // leaves round(x), as an exponent, in the low bits
        const V held = within(x, 60), shifted = held + rounder, f = held - (shifted - rounder);
        const V whole = hn::BitCast(d, hn::ShiftLeft<23>(hn::BitCast(di, shifted)));
        const V even = f * f + all(25.039107f), odd = all(8.677839f);
        const V below = hn::NegMulAdd(odd, f, even);
        return below / (whole * hn::MulAdd(odd, f, even) + below);
    }
};

// Several vectors share each weight that is loaded. The layers take turns, so that the registers
// hold first all of the inputs, and then all of the outputs.
template <class Activation, int Width, int In, int Out>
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
            hidden[h][w] = Activation::of(sums[w]);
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

template <class Activation, int In, int Out>
HWY_NOINLINE void run(const Mlp& net, const float* biases, Tile<In>& x, Tile<Out>& y, int count)
{
    constexpr int width = lanes == 16 ? 4 : 3; // AVX-512 has twice the registers
    int at = 0;
    for (; at + width * lanes <= count; at += width * lanes)
        run_vectors<Activation, width>(net, biases, x, y, at);
    for (; at + 2 * lanes <= count; at += 2 * lanes)
        run_vectors<Activation, 2>(net, biases, x, y, at);
    if (at < count)
        run_vectors<Activation, 1>(net, biases, x, y, at);
}

// `out` has room for layer.stride values.
template <int Inputs>
HWY_INLINE void run(const Linear& layer, const float* in, float* out)
{
    for (int o = 0; o < layer.outputs; o += lanes) {
        const float* column = &layer.columns[o];
        // Three running sums, so that each need not wait for the last product.
        V sums[3] = {load(column), all(0), all(0)};
        HWY_UNROLL(32)
        for (int i = 0; i < Inputs; ++i)
            sums[i % 3] += all(in[i]) * load(column + (i + 1) * layer.stride);
        store(out + o, sums[0] + sums[1] + sums[2]);
    }
}

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
