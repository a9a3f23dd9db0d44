// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/saturator.h"
#include "frontend/profile.h"
#include "simulation/limits.h"
#include "simulation/receiver.h"

#include <algorithm>

namespace gr::lmlvamp::simulation {
namespace {

float power_of(std::optional<double> level) { return level ? float(amplitude_of(2 * *level)) : 0; }

Stages::Parts stages_of(const saturation_cc::profile& profile)
{
    kernel::check_stages(profile.mixer, profile.baseband, profile.rails);
    Stages::Parts parts;
    if (const auto& mixer = profile.mixer)
        parts.mixer = {mixer->second, mixer->image, mixer->offset};
    if (const auto& baseband = profile.baseband) {
        if (baseband->skew != 0.0f)
            parts.skew = skew_undone_by(*baseband);
        parts.amplifier = amplifier_undone_by(*baseband);
    }
    parts.rails = profile.rails;
    return parts;
}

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
    if (!gains.empty() || !(profile.mixer || profile.baseband || profile.rails))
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
    d_profile_stages.configure(stages_of(profile));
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
    require_range("iq_skew_samples", settings.iq_skew_samples.value_or(0), -1, 1);
    require_level("baseband_ip3_dbfs", settings.baseband_ip3_dbfs);
    d_amplifier = amplifier(settings);
    d_stages.configure(stages(settings));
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

Stages::Parts Saturator::stages(const Settings& settings) const
{
    Stages::Parts parts;
    if (settings.ip2_dbfs || settings.image_rejection_db || settings.dc_offset_dbfs)
        parts.mixer =
            mixer_of(settings.ip2_dbfs, settings.image_rejection_db, settings.dc_offset_dbfs);
    if (settings.iq_skew_samples)
        parts.skew = late_q(*settings.iq_skew_samples);
    if (settings.baseband_ip3_dbfs)
        parts.amplifier = amplifier_with_ip3(*settings.baseband_ip3_dbfs);
    double rails_dbfs = settings.rails_dbfs.value_or(INFINITY);
    if (d_curve == "clip")
        rails_dbfs = std::min(rails_dbfs, settings.sat_level_dbfs);
    if (const float rail = amplitude_of(rails_dbfs); std::isfinite(rail))
        parts.rails = {-rail, rail, -rail, rail};
    return parts;
}

int Saturator::delay() const
{
    return d_oversampler.delay() + d_profile_stages.delay() + d_stages.delay() +
           int(d_taps.size() / 2);
}

void Saturator::limit(Tile& tile, int phase)
{
    const kernel::Split samples{tile.re, tile.im};
    d_amplifier.apply(samples, samples, tile.size);
    d_profile_stages.process(tile, phase);
    d_stages.process(tile, phase);
}

void Saturator::process(const std::complex<float>* in, std::complex<float>* out, size_t count)
{
    for (size_t done = 0; done < count; done += d_tile.size) {
        load(d_tile, in + done, std::min(Tile::capacity, count - done));
        if (d_noise_power > 0)
            add_noise(d_tile, d_noise_power, 2 * d_seed, d_position);
        if (d_oversampler.delay())
            leave_headroom(d_tile);
        d_oversampler.process(d_tile, d_position,
                              [this](Tile& tile, int phase) { limit(tile, phase); });
        if (!d_taps.empty())
            apply_filter(d_tile, d_taps, d_history);
        if (d_output_noise_power > 0)
            add_noise(d_tile, d_output_noise_power, 2 * d_seed + 1, d_position);
        store(d_tile, out + done);
        d_position += d_tile.size;
    }
}

} // namespace gr::lmlvamp::simulation
