// SPDX-License-Identifier: GPL-3.0-or-later
// The native engine for training/lmlvamp_training/solve/network.py.
#include "vamp/layers.h"

#include <cmath>
#include <numeric>

#ifndef LMLVAMP_SOLVE_WEIGHTS
#define LMLVAMP_SOLVE_WEIGHTS
namespace gr::lmlvamp::kernel {

// A convolution over the bands. With one tap, it also serves as a plain layer.
template <int Inputs, int Outputs, int Taps = 1>
struct Layer {
    Layer(const model_weights& all, const std::string& name, const char* prefix = solve_f0_prefix)
        : weights(tensor(all, prefix + name + ".weight", Outputs * Inputs * Taps)),
          biases(tensor(all, prefix + name + ".bias", Outputs))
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
    static constexpr int features = 7, channels = 16, scalars = 12, hidden = 32, depth = 3;
    static constexpr int dilations[depth] = {1, 3, 9};
    static constexpr int context = std::tuple_size_v<SolveNetworks::Context>, traits = 7,
                         units = 16;

    explicit SolveWeights(const model_weights& all)
        : entry(all, "entry"), gather(all, "gather"),
          spread(all, "spread"), layers{{all, "layers.0"}, {all, "layers.1"}, {all, "layers.2"}},
          exit(all, "exit"), review(all, "review"), outlook(all, "outlook"), brief(all, "brief"),
          steer(all, "steer", solve_f1_prefix), first(all, "first", solve_f1_prefix),
          second(all, "second", solve_f1_prefix), last(all, "last", solve_f1_prefix)
    {
    }

    Layer<features, channels, 5> entry;
    Layer<2 * channels + scalars, hidden> gather;
    Layer<hidden, depth * channels> spread;
    Layer<channels, channels, 3> layers[depth];
    Layer<channels, 4> exit;
    Layer<2 * channels + hidden, hidden> review;
    Layer<hidden, 3> outlook;
    Layer<hidden, context> brief;

    // f1
    Layer<context, units> steer;
    Layer<traits, units> first;
    Layer<units, units> second;
    Layer<units, 2> last;
};

} // namespace gr::lmlvamp::kernel
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "vamp/solve_networks.cc"
#include <hwy/foreach_target.h>

#include "dsp/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {
namespace {

constexpr int bands = SolveNetworks::bands, channels = SolveWeights::channels;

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
float describe(const SolveNetworks::Input& input, Planes& features, float* summary)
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
              limit((restored + added - received) / (all(2) * hn::Sqrt(restored * added)), 1),
              limit((log(power(4, i)) - now) * all(0.5f), 3)})
            store(features[row++] + i, feature);
        logs += now, heard += received, moved += hn::Abs(move);
    }
    for (const float each : {floor / 4 + 2, sum(logs) / bands / 4 + 2,
                             std::log(sum(heard) / bands) / 2, sum(moved) / bands})
        *summary++ = each;
    return floor;
}

// Each lane is one value in doubt.
template <int Inputs, int Outputs>
HWY_INLINE void apply(const Layer<Inputs, Outputs>& layer, const float* biases, const V* x, V* y)
{
    HWY_UNROLL(16)
    for (int o = 0; o < Outputs; ++o)
        y[o] = all(biases[o]);
    for (int c = 0; c < Inputs; ++c) {
        const V input = x[c];
        HWY_UNROLL(16)
        for (int o = 0; o < Outputs; ++o)
            y[o] += all(layer.weights[o * Inputs + c]) * input;
    }
}

HWY_INLINE V squashed(V x, V scale) { return x / (hn::Abs(x) + scale); }

} // namespace

void run_solve_f1(const SolveWeights* weights, const SolveNetworks::Context* context,
                  Beliefs* beliefs)
{
    auto shifts = weights->steer(*context, -INFINITY);
    for (int unit = 0; unit < SolveWeights::units; ++unit)
        shifts[unit] += weights->first.biases[unit];
    for (int k = 0; k < beliefs->count; k += lanes) {
        const V step = load(&beliefs->steps[k]),
                deviation = load(&beliefs->deviations[k]) + all(1e-6f);
        const V side = squashed(step, all(0.1f));
        const V traits[] = {squashed(step, all(3) * deviation),
                            squashed(step, all(1)),
                            side,
                            log(deviation) * all(1 / 3.0f) + all(1),
                            all(2) * load(&beliefs->held[k]) - all(1),
                            squashed(load(&beliefs->values[k]), all(1)),
                            log(load(&beliefs->weights[k]) + all(1e-6f)) * all(1 / 7.0f) + all(1)};
        V first[SolveWeights::units], second[SolveWeights::units], last[2];
        apply(weights->first, shifts.data(), traits, first);
        for (V& each : first)
            each = relu(each);
        apply(weights->second, weights->second.biases.data(), first, second);
        for (V& each : second)
            each = relu(each);
        apply(weights->last, weights->last.biases.data(), second, last);
        store(&beliefs->values[k], relu(step) + last[0] * (deviation + hn::Abs(step)));
        const V nats = clamp(all(3) * last[1] - all(5) * side - all(9), -30, 3);
        store(&beliefs->weights[k], exp2(nats * all(M_LOG2E)));
    }
}

void run_solve_f0(const SolveWeights* weights, const SolveNetworks::Input* input,
                  SolveNetworks::Output* output)
{
    Planes planes[2], *x = &planes[0], *next = &planes[1];
    std::array<float, 2 * channels + SolveWeights::scalars> overview;
    const float floor = describe(*input, *next, &overview[2 * channels]);
    convolve(weights->entry, 1, *next,
             [&](int c, int i, V sums) HWY_ATTR { store((*x)[c] + i, relu(sums)); });

    x->pool(1, overview.data());
    SolveNetworks::State state = input->state;
    state.inward = std::log(state.inward + 1e-3f) / 7 + 1;
    state.repeats /= state.repeats + 1;
    float* place = &overview[2 * channels + 4];
    for (const float each : state.row())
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
    const auto reviewed = weights->review(review, 0);
    const auto [harm, own_harm, gain_db] = weights->outlook(reviewed, -INFINITY);
    output->outlook = {harm, own_harm, gain_db, weights->brief(reviewed, -INFINITY)};
}

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lmlvamp::kernel {
namespace {

HWY_EXPORT(run_solve_f0);
HWY_EXPORT(run_solve_f1);

class NativeSolveNetworks final : public SolveNetworks
{
public:
    explicit NativeSolveNetworks(const model_weights& weights) : d_weights(weights) {}

    void f0(const Input& input, Output& output) const override
    {
        HWY_DYNAMIC_DISPATCH(run_solve_f0)(&d_weights, &input, &output);
    }
    void f1(const Context& context, Beliefs& beliefs) const override
    {
        HWY_DYNAMIC_DISPATCH(run_solve_f1)(&d_weights, &context, &beliefs);
    }

private:
    const SolveWeights d_weights;
};

} // namespace

std::shared_ptr<const SolveNetworks> make_solve_networks(const model_weights& weights)
{
    return std::make_shared<NativeSolveNetworks>(weights);
}

} // namespace gr::lmlvamp::kernel
#endif
