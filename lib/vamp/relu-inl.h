// SPDX-License-Identifier: GPL-3.0-or-later
// Runs the networks of `fast` and `best`. Highway includes it once for each target.
#if defined(LMLVAMP_RELU_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LMLVAMP_RELU_INL
#undef LMLVAMP_RELU_INL
#else
#define LMLVAMP_RELU_INL
#endif

#include "vamp/layers-inl.h"
#include <array>

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {

// One input of a network for a tile, and bounds on its values.
struct Feature {
    const float* values;
    float low, high;
};

// Writes a Feature, and finds its bounds on the way. It compares bits, as `positive_part` does.
template <bool Signed = false>
class FeatureWriter
{
public:
    explicit HWY_INLINE FeatureWriter(float* values)
        : d_values(values), d_low(hn::Zero(du)), d_high(hn::Zero(di))
    {
    }

    HWY_INLINE void put(int i, V x)
    {
        store(d_values + i, x);
        d_high = hn::Max(d_high, hn::BitCast(di, x));
        if constexpr (Signed)
            d_low = hn::Max(d_low, hn::BitCast(du, x));
    }

    HWY_INLINE Feature done() const
    {
        const float low = Signed ? hn::GetLane(hn::BitCast(d, hn::MaxOfLanes(du, d_low))) : 0;
        return {d_values, std::min(low, 0.0f), largest_of(hn::BitCast(d, d_high))};
    }

private:
    float* const d_values;
    hn::Vec<decltype(du)> d_low;
    hn::Vec<decltype(di)> d_high;
};

// Calls `use(i, outputs)` for each vector of samples. It skips the hidden units that no input
// within the bounds could turn on, which in the `fast` models is about half of them.
template <int Out, int In, class Use>
HWY_INLINE void run(const Subnet& net, const float* biases, const Feature (&x)[In], int count,
                    Use use)
{
    HWY_ALIGN float shifted[max_hidden];
    int active[max_hidden];
    const int units = list_marked(net.hidden, active, [&](int h) HWY_ATTR {
        V highest = load(biases + h) + load(&net.columns[h]);
        store(shifted + h, highest);
        for (int i = 0; i < In; ++i) {
            const V weight = load(&net.columns[(i + 1) * net.stride + h]);
            highest += hn::Max(weight * all(x[i].low), weight * all(x[i].high));
        }
        return hn::AndNot(highest <= all(0), hn::FirstN(d, net.hidden - h));
    });

    const float *weights = net.units.data(), *last = biases + net.hidden + net.first_output;
    const float* rows[In];
    for (int i = 0; i < In; ++i)
        rows[i] = x[i].values;
    // Several vectors share each weight that is loaded.
    const auto group = [&](int at, auto width) HWY_ATTR {
        constexpr int Width = width;
        std::array<V, Out> out[Width];
        for (int w = 0; w < Width; ++w) {
            for (int o = 0; o < Out; ++o)
                out[w][o] = all(last[o]);
        }
        for (int k = 0; k < units; ++k) {
            const float* unit = weights + active[k] * (In + Out);
            V sums[Width];
            for (int w = 0; w < Width; ++w)
                sums[w] = all(shifted[active[k]]);
            for (int i = 0; i < In; ++i) {
                for (int w = 0; w < Width; ++w)
                    sums[w] += all(unit[i]) * load(rows[i] + at + w * lanes);
            }
            for (int o = 0; o < Out; ++o) {
                for (int w = 0; w < Width; ++w)
                    out[w][o] += all(unit[In + o]) * positive_part(sums[w]);
            }
        }
        HWY_UNROLL(4)
        for (int w = 0; w < Width; ++w)
            use(at + w * lanes, out[w]);
    };
    constexpr int width = Out == 1 || lanes == 16 ? 4 : 2; // AVX-512 has twice the registers
    int at = 0;
    for (; at + width * lanes <= count; at += width * lanes)
        group(at, std::integral_constant<int, width>());
    for (; at < count; at += lanes)
        group(at, std::integral_constant<int, 1>());
}

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
