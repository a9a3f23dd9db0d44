// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/saturator.h"
#include "simulation/limits.h"

#include <algorithm>

namespace gr::lmlvamp::simulation {
namespace {

float power_of(std::optional<double> level) { return level ? float(amplitude_of(2 * *level)) : 0; }

} // namespace

Saturator::Curve Saturator::curve_named(const std::string& name)
{
    if (name == "tanh")
        return Curve::tanh;
    if (name == "clip")
        return Curve::clip;
    if (name == "rapp")
        return Curve::rapp;
    throw std::invalid_argument("front_end must be tanh, clip or rapp, not '" + name + "'");
}

Saturator::Saturator(const std::string& curve, const Settings& settings, int64_t seed)
    : d_curve(curve_named(curve)), d_seed(seed)
{
    configure(settings);
}

Saturator::Saturator(double level, Samples gains, Samples taps, const Settings& settings,
                     int64_t seed)
    : d_curve(Curve::table), d_gains(std::move(gains)), d_taps(std::move(taps)), d_seed(seed),
      d_level(float(level))
{
    require_level("the profile's saturation level in dBFS", 20 * std::log10(level));
    require_range("the profile's number of gains", d_gains.size(), 2, 1 << 20);
    require_range("the profile's number of taps", d_taps.size(), 1, FilterHistory::max_taps);
    if (d_taps.size() % 2 == 0)
        throw std::invalid_argument("the profile's number of taps must be odd");
    for (const auto* values : {&d_gains, &d_taps}) {
        for (const auto value : *values)
            require_range("the size of the profile's gains and taps", std::abs(value), 0, 1e6);
    }
    configure(settings);
}

void Saturator::configure(const Settings& settings)
{
    require_level("sat_level_dbfs", settings.sat_level_dbfs);
    require_level("noise_dbfs", settings.noise_dbfs);
    require_level("output_noise_dbfs", settings.output_noise_dbfs);
    require_range("smoothness", settings.smoothness, 0.5, 100);
    require_range("am_pm_deg", settings.am_pm_deg, -180, 180);
    d_settings = settings;
    d_noise_power = power_of(settings.noise_dbfs);
    d_output_noise_power = power_of(settings.output_noise_dbfs);
    if (d_curve != Curve::table)
        d_level = float(amplitude_of(settings.sat_level_dbfs));
}

void Saturator::apply_curve()
{
    const auto am_pm = float(d_settings.am_pm_deg * M_PI / 180);
    switch (d_curve) {
    case Curve::tanh:
        return apply_tanh(d_tile, d_level, am_pm);
    case Curve::clip:
        return apply_clip(d_tile, d_level);
    case Curve::rapp:
        return apply_rapp(d_tile, d_level, am_pm, float(d_settings.smoothness));
    case Curve::table:
        apply_table(d_tile, d_level, d_gains);
        return apply_filter(d_tile, d_taps, d_history);
    }
}

void Saturator::process(const std::complex<float>* in, std::complex<float>* out, size_t count)
{
    for (size_t done = 0; done < count; done += d_tile.size) {
        load(d_tile, in + done, std::min(Tile::capacity, count - done));
        if (d_noise_power > 0)
            add_noise(d_tile, d_noise_power, 2 * d_seed, d_position);
        apply_curve();
        if (d_output_noise_power > 0)
            add_noise(d_tile, d_output_noise_power, 2 * d_seed + 1, d_position);
        store(d_tile, out + done);
        d_position += d_tile.size;
    }
}

} // namespace gr::lmlvamp::simulation
