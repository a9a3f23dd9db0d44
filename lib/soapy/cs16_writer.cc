// SPDX-License-Identifier: GPL-3.0-or-later
#include "soapy/cs16_writer.h"

#include <algorithm>
#include <cmath>

namespace gr::lmlvamp::soapy {

void Cs16Writer::write(const std::complex<float>* samples, int16_t* out, size_t count,
                       double sample_rate)
{
    constexpr float full_scale = 32767;
    if (sample_rate != d_sample_rate)
        d_headroom.emplace(-1, 1, d_sample_rate = sample_rate);
    for (size_t at = 0; at < count; at += d_headroom->step()) {
        const auto [first_db, last_db] = d_fixed_db
                                             ? kernel::Headroom::Ramp{*d_fixed_db, *d_fixed_db}
                                             : d_headroom->next(samples + at, count - at);
        const size_t size = std::min(d_headroom->step(), count - at);
        const float first = std::pow(10, -first_db / 20);
        const float slope = (static_cast<float>(std::pow(10, -last_db / 20)) - first) / size;
        const float* values = reinterpret_cast<const float*>(samples + at);
        for (size_t i = 0; i < 2 * size; ++i) {
            const float value = values[i] * (first + slope * (i / 2));
            out[2 * at + i] = std::lrint(full_scale * std::clamp(value, -1.0f, 1.0f));
        }
    }
}

} // namespace gr::lmlvamp::soapy
