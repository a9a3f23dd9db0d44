// SPDX-License-Identifier: GPL-3.0-or-later
#include "learning/admission.h"

#include "learning/spectra.h"
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

// The threshold starts 10 dB under the strongest bin, and falls by 6 dB in each round. With 10 dB,
// a wide signal beside a strong carrier was admitted together with its distortion.
constexpr float first_threshold = 0.1f, threshold_step = 0.25f;
constexpr float unadmitted = 0.01f; // the variance of the other bins, relative to the threshold
constexpr float above_floor = 2;    // the lowest threshold; noise alone seldom reaches it
constexpr int most_rounds = 14, rounds_at_floor = 3;
// Until the floor is reached, what is left is distortion and not noise, and tells a fit less.
constexpr double early_misfit = 30;

} // namespace

bool Admission::next(const Floats& spectrum)
{
    const float peak = *std::max_element(spectrum.begin(), spectrum.end());
    const float floor = floor_of(spectrum, d_scratch) + 1e-10f * peak + 1e-30f;
    const float threshold = std::max<float>(
        peak * first_threshold * std::pow(threshold_step, d_round), above_floor * floor);
    const bool at_floor = threshold == above_floor * floor;
    if (d_round++ == most_rounds || (at_floor && d_rounds_at_floor++ == rounds_at_floor))
        return false;

    const float rest = std::max(floor, unadmitted * threshold);
    float left = 0, bins = 0;
    for (int k = 0; k < frame_size; ++k) {
        const float near = highest_near(spectrum, k, 1);
        const float signal = at_floor           ? std::max(spectrum[k] - threshold, 0.0f)
                             : near > threshold ? near
                                                : 0;
        d_rejection[k] = rest / (signal + rest);
        left += d_rejection[k] * spectrum[k];
        bins += d_rejection[k];
    }
    d_rest = rest;
    d_misfit = std::max(rest, left / bins) * (at_floor ? 1 : early_misfit);
    return true;
}

} // namespace gr::lmlvamp::kernel
