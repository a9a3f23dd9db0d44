// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/quantizer.h"
#include "simulation/limits.h"

#include <algorithm>

namespace gr::lmlvamp::simulation {
namespace {

constexpr int averaging = 4096;
// A sample counts for at most 30 dB above the average, so that one spike leaves the scale alone.
constexpr double largest_jump = 1000;
constexpr double lowest_power = 1e-30, highest_power = 1e20;

} // namespace

void Quantizer::configure(const Settings& settings)
{
    require_range("bits", settings.bits, 1, 24);
    require_level("full_scale_dbfs", settings.full_scale_dbfs);
    require_range("backoff_db", settings.backoff_db.value_or(0), -60, 60);
    d_settings = settings;
    d_full_scale = float(amplitude_of(settings.full_scale_dbfs));
    d_headroom = amplitude_of(2 * settings.backoff_db.value_or(0));
    if (!settings.backoff_db)
        d_power = 0, d_averaged = 0;
}

// A plain mean from the first sample that is not zero, and an exponential one once that is full.
void Quantizer::track_power(const std::complex<float>* in, size_t count)
{
    double power = d_power;
    for (size_t i = 0; i < count; ++i) {
        const double re = in[i].real(), im = in[i].imag();
        const double now = (re * re + im * im) / 2 + lowest_power;
        if (d_averaged == averaging && now < largest_jump * power && now < highest_power) {
            power = power * (1 - 1.0 / averaging) + now / averaging;
        } else if (now < highest_power && (d_averaged > 0 || now > lowest_power)) { // never a NaN
            const double counted = d_averaged > 0 ? std::min(now, largest_jump * power) : now;
            d_averaged = std::min(d_averaged + 1, averaging);
            power += (counted - power) / d_averaged;
        }
        d_squared_scale[i] = float((power + lowest_power) * d_headroom);
    }
    d_power = power;
}

void Quantizer::process(const std::complex<float>* in, std::complex<float>* out, size_t count)
{
    for (size_t done = 0; done < count; done += d_tile.size) {
        load(d_tile, in + done, std::min(Tile::capacity, count - done));
        if (d_settings.backoff_db) {
            track_power(in + done, d_tile.size);
            quantize_tracking(d_tile, d_settings.bits, d_squared_scale);
        } else {
            quantize_fixed(d_tile, d_settings.bits, d_full_scale);
        }
        store(d_tile, out + done);
    }
}

} // namespace gr::lmlvamp::simulation
