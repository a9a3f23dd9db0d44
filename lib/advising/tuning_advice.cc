// SPDX-License-Identifier: GPL-3.0-or-later
#include "advising/tuning_advice.h"

#include <algorithm>
#include <cmath>
#include <spdlog/fmt/fmt.h>

namespace gr::lmlvamp::kernel {
namespace {

constexpr double flat_share = 0.8; // of the rate: what a radio's filter passes unchanged

std::string in_units(double value, const char* unit)
{
    const bool mega = value >= 1e6, kilo = value >= 1e3;
    return fmt::format("{:.4g} {}{}",
                       value / (mega   ? 1e6
                                : kilo ? 1e3
                                       : 1),
                       mega   ? "M"
                       : kilo ? "k"
                              : "",
                       unit);
}

std::string tuning(double rate, double shift)
{
    const auto centre = shift == 0
                            ? "the same centre"
                            : fmt::format("the centre {} {}", in_units(std::abs(shift), "Hz"),
                                          shift > 0 ? "higher" : "lower");
    return fmt::format("a rate of {} with {}", in_units(rate, "S/s"), centre);
}

} // namespace

std::string tuning_for(const band& blocker, const settings& settings)
{
    const double edge = flat_share * settings.sample_rate / 2;
    const band kept = settings.wanted.value_or(band{-edge, edge, {}});
    const double low = std::min(blocker.low_hz, kept.low_hz);
    const double high = std::max(blocker.high_hz, kept.high_hz);
    return tuning(std::max((high - low) / flat_share, settings.sample_rate), (low + high) / 2);
}

std::string tuning_to_search(const std::vector<band>& seen, const settings& settings)
{
    const double rate = settings.sample_rate, edge = flat_share * rate / 2;
    const int side = seen.empty() ? 0 : (seen[0].high_hz > edge) - (seen[0].low_hz < -edge);
    return tuning((side ? 2 : 4) * rate, side * edge);
}

} // namespace gr::lmlvamp::kernel
