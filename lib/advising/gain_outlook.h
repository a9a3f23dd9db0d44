// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <optional>
#include <vector>

namespace gr::lmlvamp::kernel {

// The noise that rounding I and Q to this many bits adds. Full scale is 1.
double rounding_noise(int bits);

// How noisy a weak signal would be at other gains. Changes are in dB from the present gain.
struct GainOutlook {
    static constexpr double step_db = 0.5, reach_db = 40;
    static constexpr int size = 2 * reach_db / step_db + 1;
    static constexpr double change_at(int index) { return index * step_db - reach_db; }

    std::array<float, size> noise{}; // power after recovery, over the square of the change
    float peak = 0;                  // the largest restored I or Q
    std::optional<int> bits;         // of the converter

    // With `output_bits`, the output is scaled to fit its peaks, and then rounded.
    double noise_db(double change_db, std::optional<int> output_bits = {}) const;
    // The smallest of `changes` that is about as good as any, or 0 if it gains under `worth_db`.
    double best_of(const std::vector<double>& changes, double worth_db,
                   std::optional<int> output_bits = {}) const;
    // The same for a radio that has every gain, and an output in floats.
    double best_change_db() const;
};

} // namespace gr::lmlvamp::kernel
