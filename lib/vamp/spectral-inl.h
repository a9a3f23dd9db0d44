// SPDX-License-Identifier: GPL-3.0-or-later
// The f0 of `fast` and `best`, as in training/lmlvamp_training/networks/spectral.py.
#if defined(LMLVAMP_SPECTRAL_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LMLVAMP_SPECTRAL_INL
#undef LMLVAMP_SPECTRAL_INL
#else
#define LMLVAMP_SPECTRAL_INL
#endif

#include "vamp/relu-inl.h"
#include <algorithm>
#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {

constexpr int condition_size = std::tuple_size_v<Context> + 5;
constexpr float tiny = 1e-12f;

// What both f1 and f0 are conditioned on.
HWY_INLINE void condition(const Context& context, const Scene& scene, float* out)
{
    out = std::copy(context.begin(), context.end(), out);
    out[0] = scene.log_variance;
    out[1] = scene.known;
    out[2] = scene.sensed;
    out[3] = scene.noise > 0;
    out[4] = scene.log_noise;
}

template <int Count>
HWY_INLINE std::array<float, widest_vector> logs(const float (&positive)[Count])
{
    std::array<float, widest_vector> x{};
    std::copy_n(positive, Count, x.begin());
    for (int i = 0; i < Count; i += lanes)
        store(&x[i], log(load(&x[i])));
    return x;
}

HWY_INLINE float softsign(float x) { return x / (1 + std::abs(x)); }

// An f0 sums a frame up in all of the context but its last number, which is the mean gain.
constexpr int summary_size = std::tuple_size_v<Context> - 1;

template <int Inputs>
HWY_INLINE void summarise(const Linear& layer, const float* features, Context& context)
{
    run<Inputs>(layer, features, context.data());
    for (float& x : context)
        x = softsign(x);
}

class SensingSpectral
{
public:
    static constexpr bool reads_average = true;

    SensingSpectral(const model_weights& weights, const std::string& name)
        : SensingSpectral(weights, name, Mlp(weights, name + ".detector", 4, 1))
    {
    }

    void operator()(Frame& frame) const
    {
        const auto [floor, power] =
            frame.scene.sensed ? sensed_levels(frame) : stated_levels(frame);
        const auto& stats = frame.stats;
        const auto x =
            logs({stats[0] + tiny, stats[1] + tiny, stats[2] + tiny, power + tiny, floor});
        const float log_floor = x[4];

        float features[6 + condition_size], control[max_hidden + widest_vector];
        for (int i = 0; i < 4; ++i)
            features[i] = x[i] / 4 + 0.5f;
        features[4] = stats[3];
        features[5] = log_floor / 4 + 1.5f;
        condition(frame.context, frame.scene, features + 6);
        summarise<6 + condition_size>(d_summary, features, frame.context);
        run<summary_size>(d_control, frame.context.data(), control);
        const float* knobs = control + d_control.outputs - 3;
        const V scale = all(1 + 0.1f * knobs[0]);
        const V noise = all(std::exp(log_floor + 2 * knobs[1]) / frame.variance_scale);

        Tile<1> found;
        V total = all(0);
        for (int at = 0; at < frame.size; at += tile) {
            const int count = std::min(tile, frame.size - at);
            const bool sensed = frame.scene.sensed;
            const float* variance = frame.variance + at;
            float* out = &frame.gain[at];
            if (sensed)
                detect(frame, at, count, log_floor + 4 * knobs[2] + 2, control, found);
            for (int i = 0; i < count; i += lanes) {
                // One division serves the Wiener gain and the detector's.
                const V score = sensed ? relu(load(found[0] + i)) : all(0);
                const V gain = all(1) - noise / ((load(variance + i) + noise) *
                                                 (all(4) * score * score + all(1)));
                store(out + i, scale * gain);
                total += gain;
            }
        }
        frame.context.back() = 4 * sum(total) / frame.size - 1;
    }

private:
    struct Levels {
        float floor, power;
    };

    SensingSpectral(const model_weights& weights, const std::string& name, const Mlp& detector)
        : d_detector(detector, {{0}, {0}, {0}, {0}}, 0, 1),
          d_summary(weights, name + ".summary", 6 + condition_size, summary_size),
          d_control(weights, name + ".control", summary_size, d_detector.hidden + 4)
    {
        d_control.include(detector.biases);
    }

    static Levels stated_levels(Frame& frame)
    {
        V outside = all(0), bins = all(0), total = all(0);
        const V faint = all(1e-5f / frame.variance_scale);
        for (int i = 0; i < frame.size; i += lanes) {
            const V empty = faint / (load(frame.variance + i) + faint), p = norm(load(frame.z0, i));
            outside += empty * p;
            bins += empty;
            total += p;
        }
        return {sum(outside) / (sum(bins) + 1e-3f) + tiny, sum(total) / frame.size};
    }

    // Also smooths the spectra for `detect`.
    static Levels sensed_levels(Frame& frame)
    {
        frame.power.wrap();
        frame.average.wrap();
        const float *power = frame.power.bins(), *average = frame.average.bins();
        float *slow = frame.wide.bins(), *quick = frame.narrow.bins();
        const int size = frame.size;
        V inverse = all(0), total = all(0);
        for (int i = 0; i < size; i += lanes) {
            const V sides = load(average + i - 1) + load(average + i + 1);
            const V smooth = load(average + i) + all(0.5f) * sides + all(tiny), p = load(power + i);
            store(slow + i, smooth);
            store(quick + i, p + load(power + i - 1) + load(power + i + 1) + all(tiny));
            inverse += all(1) / smooth;
            total += p;
        }
        frame.narrow.wrap();
        return {0.5f * size / sum(inverse), sum(total) / size};
    }

    void detect(Frame& frame, int at, int count, float above, const float* biases,
                Tile<1>& score) const
    {
        const float *slow = frame.wide.bins() + at, *quick = frame.narrow.bins() + at;
        const V quarter = all(0.25f), offset = all(above / 4);
        Tile<3> room;
        FeatureWriter<true> steady(room[0]), sudden(room[1]), broad(room[2]);
        for (int i = 0; i < count; i += lanes) {
            const V wide = (load(quick + i - 3) + load(quick + i) + load(quick + i + 3));
            steady.put(i, log(load(slow + i)) * quarter - offset);
            sudden.put(i, log(load(quick + i)) * quarter - offset);
            broad.put(i, log(wide * all(1.0f / 3)) * quarter - offset);
        }
        run<1>(d_detector, biases,
               {steady.done(), sudden.done(), broad.done(), {frame.stated + at, 0, 1}}, count,
               [&](int i, auto& out) HWY_ATTR { store(score[0] + i, out[0]); });
    }

    Subnet d_detector;
    Linear d_summary, d_control;
};

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
