// SPDX-License-Identifier: GPL-3.0-or-later
#include "advising/gain_outlook.h"

#include <algorithm>
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

constexpr double worth_advising_db = 0.5;

double power_at(const std::array<float, GainOutlook::size>& powers, double change_db)
{
    const double at = std::clamp((change_db + GainOutlook::reach_db) / GainOutlook::step_db, 0.0,
                                 GainOutlook::size - 1.0);
    const int below = std::min(static_cast<int>(at), GainOutlook::size - 2);
    return powers[below] * std::pow(powers[below + 1] / powers[below], at - below);
}

} // namespace

double rounding_noise(int bits) { return std::pow(4.0, 1 - bits) / 6; }

double GainOutlook::noise_db(double change_db, std::optional<int> output_bits) const
{
    double power = power_at(noise, change_db);
    const double gain = std::pow(10, change_db / 20), scale = std::max<double>(1 / gain, peak);
    // Samples that need no scaling keep the converter's own codes.
    if (output_bits && (peak * gain > 1 || !bits || *bits > *output_bits)) {
        power += rounding_noise(*output_bits) * scale * scale;
    }
    return 10 * std::log10(power);
}

double GainOutlook::plain_db(double change_db) const
{
    return 10 * std::log10(power_at(plain, change_db));
}

double GainOutlook::best_change_db() const
{
    const double least = 10 * std::log10(*std::min_element(noise.begin(), noise.end()));
    if (!(noise_db(0) - least > worth_advising_db))
        return 0;
    double best = INFINITY;
    for (int i = 0; i < size; ++i) {
        if (noise_db(change_at(i)) < least + as_good_db && std::abs(change_at(i)) < std::abs(best))
            best = change_at(i);
    }
    return best;
}

} // namespace gr::lmlvamp::kernel
