// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/configuration.h"

#include "advising/tuning_advice.h"
#include "frontend/profile.h"
#include <cmath>
#include <spdlog/fmt/fmt.h>
#include <stdexcept>

namespace gr::lmlvamp::kernel {
namespace {

void require(bool holds, const std::string& message)
{
    if (!holds)
        throw std::invalid_argument(message);
}

void check_level(const std::optional<double>& dbfs, const std::string& what)
{
    require(!dbfs || (*dbfs >= -160 && *dbfs <= 100), what + " must be from -160 to 100 dBFS");
}

const settings& validated(const settings& settings)
{
    const double edge = settings.sample_rate / 2;
    require(edge > 0 && std::isfinite(edge), "the sample rate must be above 0");
    const auto& curve = settings.front_end;
    require(curve == "auto" || curve == "tanh" || curve == "clip",
            "the front end must be auto, tanh, clip or a profile, not '" + curve + "'");
    require(!settings.bits || (*settings.bits >= 2 && *settings.bits <= 32),
            "bits must be from 2 to 32");
    require(settings.status_interval > 0, "the status interval must be above 0");
    check_level(settings.sat_level_dbfs, "the saturation level");
    check_level(settings.noise_dbfs, "the noise");
    if (settings.profile)
        check_level(settings.profile->sat_level_dbfs, "the profile's saturation level");

    std::vector<std::pair<band, std::string>> bands;
    const auto add = [&](const band& band, const char* role) {
        const auto name = fmt::format("{} {:.10g}:{:.10g} Hz", role, band.low_hz, band.high_hz);
        require(band.low_hz < band.high_hz, name + " must have its low edge below its high edge");
        if (band.low_hz < -edge || band.high_hz > edge) {
            const bool is_blocker =
                settings.interferers.size() && (bands.size() || !settings.wanted);
            const bool advises = is_blocker && std::isfinite(band.high_hz - band.low_hz);
            throw std::invalid_argument(
                fmt::format("{} is outside the sampled band, {:.10g}:{:.10g} Hz", name, -edge,
                            edge) +
                (advises ? "; " + tuning_for(band, settings) + " would take it in" : ""));
        }
        check_level(band.power_dbfs, "the power of " + name);
        for (const auto& [other, other_name] : bands) {
            require(band.high_hz <= other.low_hz || other.high_hz <= band.low_hz,
                    name + " overlaps " + other_name);
        }
        bands.emplace_back(band, name);
    };
    require(settings.interferers.size() <= Prior::most_interferers,
            "at most 1024 interferers can be stated");
    if (settings.wanted)
        add(*settings.wanted, "the wanted band");
    for (const auto& interferer : settings.interferers)
        add(interferer, "the interferer");
    return settings;
}

} // namespace

Configuration::Configuration(const settings& settings, const Framing& framing)
    : stated(validated(settings)), prior(stated, framing)
{
    if (stated.wanted && framing.overlap)
        taps.emplace(stated.wanted->low_hz / stated.sample_rate,
                     stated.wanted->high_hz / stated.sample_rate);
    auto& [curve, level, front_end, only_curves] = given;
    only_curves = !framing.overlap;
    if (stated.sat_level_dbfs)
        level = std::pow(10, *stated.sat_level_dbfs / 20);
    if (stated.profile) {
        front_end = front_end_of(*stated.profile);
        if (level)
            front_end = front_end->at_level(front_end->level() * *level / front_end->limit());
        level = front_end->level();
        curve = front_end->network();
    } else if (stated.front_end != "auto") {
        curve = stated.front_end;
        if (level)
            front_end = FrontEnd::named(curve, *level);
    }
}

bool Configuration::states_spectrum(bool known_interferer) const
{
    const auto& others = stated.interferers;
    return stated.wanted && stated.wanted->power_dbfs && (known_interferer || !others.empty()) &&
           std::all_of(others.begin(), others.end(), [](const band& b) { return b.power_dbfs; });
}

} // namespace gr::lmlvamp::kernel
