// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/saturator.h"
#include "frontend/profile.h"
#include "simulation/limits.h"
#include "simulation/receiver.h"

#include <algorithm>

namespace gr::lmlvamp::simulation {
namespace {

float power_of(std::optional<double> level) { return level ? float(amplitude_of(2 * *level)) : 0; }

// Far above any level, and low enough for a mixer's square to stay finite.
const auto headroom = kernel::FrontEnd::named("clip", 1e13f);

} // namespace

Saturator::Saturator(const std::string& curve, const Settings& settings, int64_t seed,
                     int oversampling, const std::string& converter)
    : d_oversampler(oversampling, converter), d_curve(curve), d_seed(seed)
{
    configure(settings);
}

Saturator::Saturator(const saturation_cc::profile& profile, const Settings& settings, int64_t seed)
    : d_oversampler(profile.oversampling, profile.converter), d_taps(profile.taps), d_seed(seed)
{
    const double level = profile.sat_level;
    const Samples& gains = profile.gains;
    require_level("the profile's saturation level in dBFS", 20 * std::log10(level));
    if (!gains.empty() || !profile.rails)
        require_range("the profile's number of gains", gains.size(), 2, 1 << 20);
    require_range("the profile's number of taps", d_taps.size(), 1, FilterHistory::max_taps);
    if (d_taps.size() % 2 == 0)
        throw std::invalid_argument("the profile's number of taps must be odd");
    for (const auto* values : {&gains, &d_taps}) {
        for (const auto value : *values)
            require_range("the size of the profile's gains and taps", std::abs(value), 0, 1e6);
    }
    if (!gains.empty())
        d_amplifier =
            kernel::FrontEnd::measured(std::make_shared<kernel::CurveTable>(gains), level);
    d_amplifier = kernel::with_stages(d_amplifier, profile.mixer, profile.rails);
    configure(settings);
}

void Saturator::configure(const Settings& settings)
{
    require_level("sat_level_dbfs", settings.sat_level_dbfs);
    require_level("noise_dbfs", settings.noise_dbfs);
    require_level("output_noise_dbfs", settings.output_noise_dbfs);
    require_range("smoothness", settings.smoothness, 0.5, 100);
    require_range("am_pm_deg", settings.am_pm_deg, -180, 180);
    require_level("ip3_dbfs", settings.ip3_dbfs);
    require_level("ip2_dbfs", settings.ip2_dbfs);
    require_range("image_rejection_db", settings.image_rejection_db.value_or(0), 0, level_limit_db);
    require_level("dc_offset_dbfs", settings.dc_offset_dbfs);
    require_level("rails_dbfs", settings.rails_dbfs);
    d_amplifier = amplifier(settings);
    d_stages = stages(settings);
    d_settings = settings;
    d_noise_power = power_of(settings.noise_dbfs);
    d_output_noise_power = power_of(settings.output_noise_dbfs);
}

kernel::FrontEnd Saturator::amplifier(const Settings& settings) const
{
    if (!d_curve || d_curve == "none" || d_curve == "clip") {
        if (settings.ip3_dbfs)
            throw std::invalid_argument("ip3_dbfs needs an amplifier (cubic, tanh, rapp), not " +
                                        d_curve.value_or("a profile"));
        return d_amplifier;
    }
    const auto named =
        kernel::FrontEnd::named(*d_curve, amplitude_of(settings.sat_level_dbfs),
                                settings.smoothness, settings.am_pm_deg * M_PI / 180);
    return settings.ip3_dbfs ? at_ip3(named, *settings.ip3_dbfs) : named;
}

std::optional<kernel::FrontEnd> Saturator::stages(const Settings& settings) const
{
    std::optional<kernel::FrontEnd> made;
    if (settings.ip2_dbfs || settings.image_rejection_db || settings.dc_offset_dbfs)
        made = kernel::FrontEnd().with_mixer(
            mixer_of(settings.ip2_dbfs, settings.image_rejection_db, settings.dc_offset_dbfs));
    double rails_dbfs = settings.rails_dbfs.value_or(INFINITY);
    if (d_curve == "clip")
        rails_dbfs = std::min(rails_dbfs, settings.sat_level_dbfs);
    if (const float rail = amplitude_of(rails_dbfs); std::isfinite(rail))
        made = made.value_or(kernel::FrontEnd()).with_rails({-rail, rail, -rail, rail});
    return made;
}

void Saturator::limit(Tile& tile) const
{
    const kernel::Split samples{tile.re, tile.im};
    d_amplifier.apply(samples, samples, tile.size);
    if (d_stages) {
        headroom.apply(samples, samples, tile.size);
        d_stages->apply(samples, samples, tile.size);
    }
}

void Saturator::process(const std::complex<float>* in, std::complex<float>* out, size_t count)
{
    for (size_t done = 0; done < count; done += d_tile.size) {
        load(d_tile, in + done, std::min(Tile::capacity, count - done));
        if (d_noise_power > 0)
            add_noise(d_tile, d_noise_power, 2 * d_seed, d_position);
        const kernel::Split samples{d_tile.re, d_tile.im};
        if (d_oversampler.delay()) // its sums must not overflow
            headroom.apply(samples, samples, d_tile.size);
        d_oversampler.process(d_tile, d_position, [this](Tile& tile) { limit(tile); });
        if (!d_taps.empty())
            apply_filter(d_tile, d_taps, d_history);
        if (d_output_noise_power > 0)
            add_noise(d_tile, d_output_noise_power, 2 * d_seed + 1, d_position);
        store(d_tile, out + done);
        d_position += d_tile.size;
    }
}

} // namespace gr::lmlvamp::simulation
