// SPDX-License-Identifier: GPL-3.0-or-later
// The f0 that is handed a learned spectrum, as in training/lmlvamp_training/networks/tracking.py.
#if defined(LMLVAMP_TRACKING_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LMLVAMP_TRACKING_INL
#undef LMLVAMP_TRACKING_INL
#else
#define LMLVAMP_TRACKING_INL
#endif

#include "vamp/spectral-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {

class TrackingSpectral
{
public:
    static constexpr bool reads_average = false;

    TrackingSpectral(const model_weights& weights, const std::string& name)
        : d_summary(weights, name + ".summary", feature_count + condition_size, summary_size),
          d_control(weights, name + ".control", summary_size, 8)
    {
    }

    void operator()(Frame& frame) const
    {
        const auto [floor, peak, total, news] = smooth(frame);
        const auto& stats = frame.stats;
        const auto x = logs({stats[0] + tiny, stats[1] + tiny, stats[2] + tiny, total + tiny,
                             news + tiny, floor, peak});
        const float log_floor = x[5], span = x[6] - log_floor;

        float features[feature_count + condition_size], knobs[widest_vector];
        for (int i = 0; i < 5; ++i)
            features[i] = x[i] / 4 + 0.5f;
        features[5] = stats[3];
        features[6] = log_floor / 4 + 1.5f;
        features[7] = span / 4 - 2;
        condition(frame.context, frame.scene, features + feature_count);
        summarise<feature_count + condition_size>(d_summary, features, frame.context);
        run<summary_size>(d_control, frame.context.data(), knobs);

        const V noise = all(std::exp(log_floor + span * knobs[0] / 2 + 2 * knobs[1]));
        const V per_threshold = all(std::exp(-log_floor - span * knobs[2] / 2 - 2 * knobs[3]));
        const V mix = all(0.5f + 0.5f * softsign(knobs[4]));
        const V presence = all(std::exp(1.5f + 2 * knobs[5]));
        const V in_stated = all(std::exp(log_floor + 2 * knobs[6] - 1));
        const V scale = all(1 + knobs[7] * std::sqrt(stats[1] / (total + stats[1]) + tiny));
        const V unit = all(frame.variance_scale);
        const float *narrows = frame.narrow.bins(), *wides = frame.wide.bins();
        const float *learned = frame.variance, *stated = frame.stated;
        float* gains = frame.gain.data();
        V passed = all(0);
        for (int i = 0, size = frame.size; i < size; i += lanes) {
            const V narrow = load(narrows + i), wide = load(wides + i);
            const V local = narrow + mix * (wide - narrow);
            const V height = hn::Min(local * per_threshold, all(1));
            const V remaining = hn::Min(unit * load(learned + i), wide * presence);
            const V variance = local * height * height + remaining + in_stated * load(stated + i);
            const V gain = all(1) - noise / (variance + noise);
            store(gains + i, scale * gain);
            passed += gain;
        }
        frame.context.back() = 4 * sum(passed) / frame.size - 1;
    }

private:
    static constexpr int feature_count = 8;
    static constexpr float expected =
        4; // a bin within this factor of the learned spectrum is no news

    struct Levels {
        float floor, peak, total, news;
    };

    // Averages the power over three bins, and over nine.
    static Levels smooth(Frame& frame)
    {
        float *power = frame.power.bins(), *narrow = frame.narrow.bins(), *wide = frame.wide.bins();
        const int size = frame.size;
        const View z0 = frame.z0;
        const float* learned = frame.variance;
        const V third = all(1.0f / 3), allowed = all(expected * frame.variance_scale);
        V peak = all(0), total = all(0), news = all(0), inverse = all(0);
        for (int i = 0; i < size; i += lanes)
            store(power + i, norm(load(z0, i)));
        frame.power.wrap();
        for (int i = 0; i < size; i += lanes) {
            const V p =
                (load(power + i - 1) + load(power + i) + load(power + i + 1)) * third + all(tiny);
            store(narrow + i, p);
            peak = hn::Max(peak, p);
            total += p;
            news += relu(p - allowed * load(learned + i));
        }
        frame.narrow.wrap();
        for (int i = 0; i < size; i += lanes) {
            const V p = (load(narrow + i - 3) + load(narrow + i) + load(narrow + i + 3)) * third;
            store(wide + i, p);
            inverse += all(1) / p;
        }
        return {size / sum(inverse), largest_of(peak), sum(total) / size, sum(news) / size};
    }

    Linear d_summary, d_control;
};

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
