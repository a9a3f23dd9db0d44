// SPDX-License-Identifier: GPL-3.0-or-later
#include "advising/band_scan.h"

#include "advising/gaps.h"
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

// An interferer stands 15 dB over the floor, and within 20 dB of the strongest one.
constexpr float above_floor = 30, below_peak = 1e-2f;
constexpr int bridged_bins = 2; // a dip this narrow does not part two of them
constexpr size_t most_interferers = 8;

double db(double power) { return 10 * std::log10(power + 1e-30); }

} // namespace

void scan_band(const Floats& spectrum, const settings& settings, Report& report)
{
    const int n = static_cast<int>(spectrum.size());
    const double spacing = settings.sample_rate / n;
    Floats scratch;
    // What is strong enough to be distorted is no noise, however wide it is.
    const auto gaps =
        report.state == State::recovering ? floor_in_gaps(spectrum, spectrum) : std::nullopt;
    const float floor = gaps ? *gaps : floor_of(spectrum, scratch);
    if (floor > 0)
        report.noise_dbfs = db(floor);

    const auto outside_wanted = [&](int k) {
        const auto& wanted = settings.wanted;
        const bool inside =
            wanted && (k + 2) * spacing > wanted->low_hz && (k - 2) * spacing < wanted->high_hz;
        return inside ? 0 : spectrum[(k + n) % n];
    };
    float threshold = above_floor * floor;
    for (int k = -n / 2; k < n / 2; ++k) {
        if (std::abs(k) > 1)
            threshold = std::max(threshold, below_peak * outside_wanted(k));
    }

    auto& found = report.interferers;
    for (int k = -n / 2; k < n / 2; ++k) {
        if (!(outside_wanted(k) > threshold))
            continue;
        const int first = k;
        double power = 0;
        for (int next = k; next < n / 2 && next <= k + bridged_bins + 1; ++next) {
            power += outside_wanted(next) / n;
            if (outside_wanted(next) > threshold)
                k = next;
        }
        const bool dc_spike = first >= -1 && k <= 1 && first == -k;
        if (!dc_spike)
            found.push_back(
                {std::max(first - 0.5, -n / 2.0) * spacing, (k + 0.5) * spacing, db(power)});
    }
    std::sort(found.begin(), found.end(),
              [](const band& a, const band& b) { return a.power_dbfs > b.power_dbfs; });
    found.resize(std::min(found.size(), most_interferers));
}

} // namespace gr::lmlvamp::kernel
