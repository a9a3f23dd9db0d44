// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <optional>
#include <vector>

namespace gr::lmlvamp::kernel {

// The noise that rounding I and Q to this many bits adds. Full scale is 1.
double rounding_noise(int bits);

// Gains whose noise is this close count as equal.
constexpr double as_good_db = 0.15;

// How noisy a weak signal would be at other gains. Changes are in dB from the present gain.
struct GainOutlook {
    static constexpr double step_db = 0.5, reach_db = 40;
    static constexpr int size = 2 * reach_db / step_db + 1;
    static constexpr double change_at(int index) { return index * step_db - reach_db; }

    std::array<float, size> noise{}; // power after recovery, over the square of the change
    std::array<float, size> plain{}; // the same without recovery
    float level_db = 0;              // of the signal, for most of the time; it follows the gain
    float duty = 1;                  // the share of the time that holds the signal's power
    float peak = 0;                  // the largest restored I or Q
    std::optional<int> bits;         // of the converter

    // With `output_bits`, the output is scaled to fit its peaks, and then rounded.
    double noise_db(double change_db, std::optional<int> output_bits = {}) const;
    double plain_db(double change_db) const;
    // The smallest change that is about as good as any, or 0 if it gains little.
    double best_change_db() const;
};

} // namespace gr::lmlvamp::kernel
