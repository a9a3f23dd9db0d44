// SPDX-License-Identifier: GPL-3.0-or-later
#include "soapy/cs16_writer.h"

#include <algorithm>
#include <cmath>

namespace gr::lmlvamp::soapy {
namespace {

constexpr float full_scale = 32767;
constexpr float room = 0.8f;         // a fall is a click, so it leaves room for higher peaks
constexpr float least_scale = 0.03f; // a higher peak is a fault, and not worth its bits
constexpr double hold_seconds = 1, rise_db_per_second = 10;

} // namespace

Cs16Writer::Cs16Writer(std::optional<double> headroom_db)
    : d_is_fixed(headroom_db), d_scale(std::pow(10, -headroom_db.value_or(0) / 20))
{
}

// Falls at once, and returns the scale to rise to by the end of these samples.
float Cs16Writer::next_scale(float peak, double seconds)
{
    if (peak * d_scale > 1)
        d_scale = std::max(room / peak, least_scale);
    d_unneeded = peak * d_scale > room * room ? 0 : d_unneeded + seconds;
    if (d_unneeded < hold_seconds)
        return d_scale;
    const float risen = d_scale * std::pow(10, rise_db_per_second * seconds / 20);
    return std::min({risen, d_scale / room, 1.0f});
}

void Cs16Writer::write(const std::complex<float>* samples, int16_t* out, size_t count,
                       double seconds)
{
    const float* values = reinterpret_cast<const float*>(samples);
    float peak = 0;
    for (size_t i = 0; i < 2 * count; ++i)
        peak = std::max(peak, std::abs(values[i]));
    const float last = d_is_fixed ? d_scale : next_scale(peak, seconds);
    const float slope = (last - d_scale) / count;
    for (size_t i = 0; i < 2 * count; ++i) {
        const float value = values[i] * (d_scale + slope * (i / 2));
        out[i] = std::lrint(full_scale * std::clamp(value, -1.0f, 1.0f));
    }
    d_scale = last;
}

} // namespace gr::lmlvamp::soapy
