// SPDX-License-Identifier: GPL-3.0-or-later
#include "solve/plain_spectrum.h"

#include "dsp/lasting.h"
#include "dsp/stft.h"
#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::lmlvamp::kernel {
namespace {

// A false curve lowers a bin by up to this much more than it lowers the strong signals.
constexpr float false_fall_db = 0.1f;
// A mild curve squeezes the noise under a steady carrier by up to this much.
constexpr float true_rise_db = 0.25f;
// A sum keeps this share of itself, and no more than so many nats of any ghost.
constexpr float fading = 0.95f, most_remembered = 4 * Fall::chance_nats;

// Of the mean power, and of the samples. Noise is that quiet 2% of the time, and two tones 6%.
constexpr float gap_power = 0.02f, keyed_share = 0.25f;

using Bins = std::array<float, frame_size>;

const Floats& window = lasting(hann(frame_size));

// The inverse's gain in power. Between pulses the noise gets less than that, and would seem to
// fall, so it is at most the mean gain for noise. An expander's is near the square of a sample's.
float gain_of(View inverted, View received, Sample mean, int size)
{
    float before = 0, after = 0, ratios = 0;
    for (int i = 0; i < size; ++i) {
        const float y = std::norm(Sample(received.re[i], received.im[i]) - mean) + 1e-30f;
        const float x = std::norm(Sample(inverted.re[i], inverted.im[i])) + 1e-30f;
        before += y, after += x, ratios += x / y;
    }
    // Keying shows two levels, and so nothing of a curve's gain: only the noise in its gaps counts.
    const float silence = gap_power * array_ops().dot(received, received, size) / size;
    int silent = 0;
    for (int i = 0; i < size; ++i)
        silent += std::norm(Sample(received.re[i], received.im[i])) < silence;
    const float for_noise = silent > keyed_share * size ? 1 : ratios / size * ratios / size;
    return std::min(after / before, for_noise);
}

// The fall that the bins with half of the power reach, or 0. Whatever an inverse adds or lifts
// takes a share of the power, and so lowers the strong signals. A ghost must fall further than they
// do.
float fall_of_signals(const Bins& falls, const Bins& powers)
{
    const float half = std::reduce(powers.begin(), powers.end()) / 2;
    float fall = 0;
    for (float step = 0.5f; step > 1e-3f; step /= 2) {
        const auto if_further = [=](float each, float power) {
            return power * (each > fall + step);
        };
        const float further = std::transform_reduce(falls.begin(), falls.end(), powers.begin(),
                                                    0.0f, std::plus(), if_further);
        fall += step * (further > half);
    }
    return fall;
}

} // namespace

PlainSpectrum::PlainSpectrum(View inverted, View received, Sample mean, int size, bool real,
                             float solved)
{
    const int frames = size / hop_size - 1;
    if (frames < 1)
        return;
    const float scale = 1 / std::sqrt(gain_of(inverted, received, mean, size)) / (1 - solved);
    alignas(64) float room[3][frame_size];
    const Split bins{room[0], room[1]};
    for (int frame = 0; frame < frames; ++frame) {
        const View older = inverted + frame * hop_size;
        frame_ops().analyse(older, scale, older + hop_size, scale, window.data(), bins);
        array_ops().track_power(bins, 1.0f / (frame + 1), room[2], d_powers.data(), frame_size);
    }
    d_weight = (real ? 0.5f : 1) * frames * hop_size / frame_size;
}

Fall PlainSpectrum::fall_from(const PlainSpectrum& other) const
{
    Fall fall;
    for (int k = 0; k < frame_size; ++k) {
        fall.bins[k] = std::log((other.d_powers[k] + 1e-30f) / (d_powers[k] + 1e-30f));
        fall.whole += d_weight * (fall.bins[k] + true_rise_db / db_per_nat);
    }
    const float by_false = fall_of_signals(fall.bins, other.d_powers) + false_fall_db / db_per_nat;
    for (float& each : fall.bins)
        each = d_weight * (each - by_false);
    return fall;
}

float PlainSpectrum::paid_for_shape(const PlainSpectrum& other) const
{
    constexpr float main_lobe = 4; // bins that the window gives even a tone
    Bins ratios;
    float roots = 0, power = 1e-30f;
    for (int k = 0; k < frame_size; ++k) {
        ratios[k] = (other.d_powers[k] + 1e-30f) / (d_powers[k] + 1e-30f);
        roots += std::sqrt(d_powers[k]), power += d_powers[k];
    }
    // Under the filter's edges, which rise for another reason.
    const auto noise = ratios.begin() + frame_size / 5;
    std::nth_element(ratios.begin(), noise, ratios.end());
    // As a share of the new floor: a steep rise comes from a few peaks, which the solve frees.
    const float rise = std::max(1 - *noise, 0.0f);
    const float filled = std::max(roots * roots / power - main_lobe, 0.0f);
    return d_weight * filled * rise;
}

Fall& Fall::operator+=(const Fall& more)
{
    const float kept = fading * std::min(1.0f, most_remembered / (deepest() + 1e-30f));
    for (int k = 0; k < frame_size; ++k)
        bins[k] = std::max(kept * bins[k], -chance_nats) + more.bins[k];
    return *this;
}

float Fall::deepest() const
{
    float most = 0, stretch = 0; // the second is the best of those that end at this bin
    for (const float nats : bins)
        most = std::max(most, stretch = std::max(stretch, 0.0f) + nats);
    return most;
}

} // namespace gr::lmlvamp::kernel
