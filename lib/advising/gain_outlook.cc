// SPDX-License-Identifier: GPL-3.0-or-later
#include "advising/gain_outlook.h"

#include <algorithm>
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

constexpr double as_good_db = 0.15, worth_advising_db = 0.5;

} // namespace

double rounding_noise(int bits) { return std::pow(4.0, 1 - bits) / 6; }

double GainOutlook::noise_db(double change_db, std::optional<int> output_bits) const
{
    const double at = std::clamp((change_db + reach_db) / step_db, 0.0, size - 1.0);
    const int below = std::min(static_cast<int>(at), size - 2);
    double power = noise[below] * std::pow(noise[below + 1] / noise[below], at - below);
    const double gain = std::pow(10, change_db / 20), scale = std::max<double>(1 / gain, peak);
    // Samples that need no scaling keep the converter's own codes.
    if (output_bits && (peak * gain > 1 || !bits || *bits > *output_bits)) {
        power += rounding_noise(*output_bits) * scale * scale;
    }
    return 10 * std::log10(power);
}

double GainOutlook::best_of(const std::vector<double>& changes, double worth_db,
                            std::optional<int> output_bits) const
{
    double least = INFINITY, best = INFINITY;
    for (const double change : changes)
        least = std::min(least, noise_db(change, output_bits));
    if (!(noise_db(0, output_bits) - least > worth_db))
        return 0;
    for (const double change : changes) {
        if (noise_db(change, output_bits) < least + as_good_db && std::abs(change) < std::abs(best))
            best = change;
    }
    return best;
}

double GainOutlook::best_change_db() const
{
    std::vector<double> changes(size);
    for (int i = 0; i < size; ++i)
        changes[i] = change_at(i);
    return best_of(changes, worth_advising_db);
}

} // namespace gr::lmlvamp::kernel
