// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/saturator.h"
#include "simulation/limits.h"

#include <algorithm>
#include <utility>

namespace gr::lmlvamp::simulation {
namespace {

float power_of(std::optional<double> level) { return level ? float(amplitude_of(2 * *level)) : 0; }

} // namespace

Saturator::Saturator(const std::string& curve, const Settings& settings, int64_t seed)
    : d_curve(curve), d_seed(seed)
{
    configure(settings);
}

Saturator::Saturator(double level, Samples gains, Samples taps, const Settings& settings,
                     int64_t seed)
    : d_taps(std::move(taps)), d_seed(seed)
{
    require_level("the profile's saturation level in dBFS", 20 * std::log10(level));
    require_range("the profile's number of gains", gains.size(), 2, 1 << 20);
    require_range("the profile's number of taps", d_taps.size(), 1, FilterHistory::max_taps);
    if (d_taps.size() % 2 == 0)
        throw std::invalid_argument("the profile's number of taps must be odd");
    for (const auto* values : {&std::as_const(gains), &d_taps}) {
        for (const auto value : *values)
            require_range("the size of the profile's gains and taps", std::abs(value), 0, 1e6);
    }
    d_front_end = kernel::FrontEnd::measured(std::make_shared<kernel::CurveTable>(gains), level);
    configure(settings);
}

void Saturator::configure(const Settings& settings)
{
    require_level("sat_level_dbfs", settings.sat_level_dbfs);
    require_level("noise_dbfs", settings.noise_dbfs);
    require_level("output_noise_dbfs", settings.output_noise_dbfs);
    require_range("smoothness", settings.smoothness, 0.5, 100);
    require_range("am_pm_deg", settings.am_pm_deg, -180, 180);
    if (d_curve) {
        d_front_end = kernel::FrontEnd::named(*d_curve, amplitude_of(settings.sat_level_dbfs),
                                              settings.smoothness, settings.am_pm_deg * M_PI / 180);
    }
    d_settings = settings;
    d_noise_power = power_of(settings.noise_dbfs);
    d_output_noise_power = power_of(settings.output_noise_dbfs);
}

void Saturator::process(const std::complex<float>* in, std::complex<float>* out, size_t count)
{
    for (size_t done = 0; done < count; done += d_tile.size) {
        load(d_tile, in + done, std::min(Tile::capacity, count - done));
        if (d_noise_power > 0)
            add_noise(d_tile, d_noise_power, 2 * d_seed, d_position);
        const kernel::Split samples{d_tile.re, d_tile.im};
        d_front_end.apply(samples, samples, d_tile.size);
        if (!d_taps.empty())
            apply_filter(d_tile, d_taps, d_history);
        if (d_output_noise_power > 0)
            add_noise(d_tile, d_output_noise_power, 2 * d_seed + 1, d_position);
        store(d_tile, out + done);
        d_position += d_tile.size;
    }
}

} // namespace gr::lmlvamp::simulation
