// SPDX-License-Identifier: GPL-3.0-or-later
// The native engine for training/lmlvamp_training/solve/network.py.
#include "vamp/layers.h"

#include <cmath>
#include <numeric>

#ifndef LMLVAMP_SOLVE_F0_WEIGHTS
#define LMLVAMP_SOLVE_F0_WEIGHTS
namespace gr::lmlvamp::kernel {

// A convolution over the bands. With one tap, it also serves as a plain layer.
template <int Inputs, int Outputs, int Taps = 1>
struct Layer {
    Layer(const model_weights& all, const std::string& name)
        : weights(tensor(all, solve_f0_prefix + name + ".weight", Outputs * Inputs * Taps)),
          biases(tensor(all, solve_f0_prefix + name + ".bias", Outputs))
    {
    }

    std::array<float, Outputs> operator()(const std::array<float, Inputs>& x, float least) const
    {
        std::array<float, Outputs> y;
        for (int o = 0; o < Outputs; ++o)
            y[o] = std::max(
                least, std::transform_reduce(x.begin(), x.end(), &weights[o * Inputs], biases[o]));
        return y;
    }

    std::vector<float> weights, biases;
};

struct SolveWeights {
    static constexpr int features = 6, channels = 16, scalars = 9, hidden = 32, depth = 3;
    static constexpr int dilations[depth] = {1, 3, 9};

    explicit SolveWeights(const model_weights& all)
        : entry(all, "entry"), gather(all, "gather"),
          spread(all, "spread"), layers{{all, "layers.0"}, {all, "layers.1"}, {all, "layers.2"}},
          exit(all, "exit"), review(all, "review"), outlook(all, "outlook")
    {
    }

    Layer<features, channels, 5> entry;
    Layer<2 * channels + scalars, hidden> gather;
    Layer<hidden, depth * channels> spread;
    Layer<channels, channels, 3> layers[depth];
    Layer<channels, 4> exit;
    Layer<2 * channels + hidden, hidden> review;
    Layer<hidden, 2> outlook;
};

} // namespace gr::lmlvamp::kernel
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "vamp/solve_f0.cc"
#include <hwy/foreach_target.h>

#include "dsp/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {
namespace {

constexpr int bands = SolveF0::bands, channels = SolveWeights::channels;

// Channels with margins, into which the other end of the spectrum wraps around.
struct Planes {
    static constexpr int margin = widest_vector;

    float* operator[](int channel) { return rows[channel] + margin; }

    void wrap(int count)
    {
        for (int c = 0; c < count; ++c) {
            std::copy_n(rows[c] + bands, margin, rows[c]);
            std::copy_n(rows[c] + margin, margin, rows[c] + margin + bands);
        }
    }

    // Writes each channel's mean, and then each one's greatest value.
    void pool(float scale, float* out)
    {
        for (int c = 0; c < channels; ++c) {
            V total = all(0), most = total;
            for (int i = 0; i < bands; i += lanes)
                total += load((*this)[c] + i), most = hn::Max(most, load((*this)[c] + i));
            out[c] = scale * sum(total) / bands, out[channels + c] = scale * largest_of(most);
        }
    }

    alignas(64) float rows[channels][bands + 2 * margin];
};

// Calls `finish(output, band, sums)`. Four outputs of two vectors each keep the multipliers busy.
template <int Inputs, int Outputs, int Taps, class Finish>
HWY_INLINE void convolve(const Layer<Inputs, Outputs, Taps>& layer, int dilation, Planes& x,
                         Finish finish)
{
    constexpr int together = 4;
    x.wrap(Inputs);
    for (int first = 0; first < Outputs; first += together) {
        const float* const weights = &layer.weights[first * Inputs * Taps];
        for (int i = 0; i < bands; i += 2 * lanes) {
            V low[together], high[together];
            for (int o = 0; o < together; ++o)
                low[o] = high[o] = all(layer.biases[first + o]);
            for (int c = 0; c < Inputs; ++c) {
                HWY_UNROLL(5)
                for (int tap = 0; tap < Taps; ++tap) {
                    const float* const from = x[c] + i + (tap - Taps / 2) * dilation;
                    const V a = load(from), b = load(from + lanes);
                    HWY_UNROLL(4)
                    for (int o = 0; o < together; ++o) {
                        const V weight = all(weights[(o * Inputs + c) * Taps + tap]);
                        low[o] += weight * a, high[o] += weight * b;
                    }
                }
            }
            HWY_UNROLL(4)
            for (int o = 0; o < together; ++o)
                finish(first + o, i, low[o]), finish(first + o, i + lanes, high[o]);
        }
    }
}

// Writes the features and the four figures that sum them up. Returns the log of the floor.
float describe(const SolveF0::Input& input, Planes& features, float* summary)
{
    const auto power = [&](int row, int i)
                           HWY_ATTR { return load(input.spectra[row] + i) + all(1e-9f); };
    V inverses = all(0), logs = inverses, heard = inverses, moved = inverses;
    for (int i = 0; i < bands; i += lanes)
        inverses += all(1) / power(0, i);
    const float floor = -std::log(sum(inverses) / bands);
    for (int i = 0; i < bands; i += lanes) {
        const V restored = power(0, i), received = power(2, i), added = power(3, i);
        const V now = log(restored), move = limit((now - log(power(1, i))) * all(0.5f), 4);
        int row = 0;
        for (const V feature :
             {now * all(0.2f) + all(1), (now - all(floor)) * all(0.25f) - all(0.5f), move,
              (now - log(received)) * all(0.5f), limit((now - log(added)) * all(1 / 3.0f), 3),
              limit((restored + added - received) / (all(2) * hn::Sqrt(restored * added)), 1)})
            store(features[row++] + i, feature);
        logs += now, heard += received, moved += hn::Abs(move);
    }
    for (const float each : {floor / 4 + 2, sum(logs) / bands / 4 + 2,
                             std::log(sum(heard) / bands) / 2, sum(moved) / bands})
        *summary++ = each;
    return floor;
}

} // namespace

void run_solve_f0(const SolveWeights* weights, const SolveF0::Input* input, SolveF0::Output* output)
{
    Planes planes[2], *x = &planes[0], *next = &planes[1];
    std::array<float, 2 * channels + SolveWeights::scalars> overview;
    const float floor = describe(*input, *next, &overview[2 * channels]);
    convolve(weights->entry, 1, *next,
             [&](int c, int i, V sums) HWY_ATTR { store((*x)[c] + i, relu(sums)); });

    x->pool(1, overview.data());
    const auto& [share, is_curve, is_real, is_cold, is_long] = input->state;
    float* place = &overview[2 * channels + 4];
    for (const float each : {share, is_curve, is_real, is_cold, is_long})
        *place++ = 2 * each - 1;
    const auto whole = weights->gather(overview, 0);
    const auto shifts = weights->spread(whole, -INFINITY);
    for (int k = 0; k < SolveWeights::depth; ++k, std::swap(x, next)) {
        convolve(weights->layers[k], SolveWeights::dilations[k], *x,
                 [&](int c, int i, V sums) HWY_ATTR {
                     store((*next)[c] + i,
                           load((*x)[c] + i) + relu(sums + all(shifts[k * channels + c])));
                 });
    }
    convolve(weights->exit, 1, *x, [&](int row, int i, V sums) HWY_ATTR {
        const V nats = clamp(all(3) * sums, -14, 6) + all(row == 3 ? floor : 0);
        store(output->gains[row] + i, exp2(nats * all(M_LOG2E)));
    });

    std::array<float, 2 * channels + SolveWeights::hidden> review;
    x->pool(0.25f, review.data());
    std::copy(whole.begin(), whole.end(), &review[2 * channels]);
    const auto [harm, gain_db] = weights->outlook(weights->review(review, 0), -INFINITY);
    output->outlook = {harm, gain_db};
}

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lmlvamp::kernel {
namespace {

HWY_EXPORT(run_solve_f0);

class NativeSolveF0 final : public SolveF0
{
public:
    explicit NativeSolveF0(const model_weights& weights) : d_weights(weights) {}

    void run(const Input& input, Output& output) const override
    {
        HWY_DYNAMIC_DISPATCH(run_solve_f0)(&d_weights, &input, &output);
    }

private:
    const SolveWeights d_weights;
};

} // namespace

std::shared_ptr<const SolveF0> make_solve_f0(const model_weights& weights)
{
    return std::make_shared<NativeSolveF0>(weights);
}

} // namespace gr::lmlvamp::kernel
#endif
