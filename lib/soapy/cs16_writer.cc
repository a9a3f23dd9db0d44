// SPDX-License-Identifier: GPL-3.0-or-later
#include "soapy/cs16_writer.h"

#include <algorithm>
#include <cmath>

namespace gr::lmlvamp::soapy {

void Cs16Writer::write(const std::complex<float>* samples, void* const* outputs, size_t channels,
                       size_t count, double sample_rate)
{
    constexpr float full_scale = 32767;
    if (sample_rate != d_sample_rate)
        d_headroom.emplace(-1, 1, d_sample_rate = sample_rate);
    d_peaks.assign(samples, samples + count);
    float* const peaks = reinterpret_cast<float*>(d_peaks.data());
    const float* const values = reinterpret_cast<const float*>(samples);
    for (size_t channel = 1; channel < channels; ++channel) {
        for (size_t i = 0; i < 2 * count; ++i)
            peaks[i] = std::max(std::abs(peaks[i]), std::abs(values[2 * channel * count + i]));
    }
    for (size_t at = 0; at < count; at += d_headroom->step()) {
        const auto [first_db, last_db] = d_fixed_db
                                             ? kernel::Headroom::Ramp{*d_fixed_db, *d_fixed_db}
                                             : d_headroom->next(&d_peaks[at], count - at);
        const size_t size = std::min(d_headroom->step(), count - at);
        const float first = std::pow(10, -first_db / 20);
        const float slope = (static_cast<float>(std::pow(10, -last_db / 20)) - first) / size;
        for (size_t channel = 0; channel < channels; ++channel) {
            const float* from = values + 2 * (channel * count + at);
            int16_t* to = static_cast<int16_t*>(outputs[channel]) + 2 * at;
            for (size_t i = 0; i < 2 * size; ++i)
                to[i] = std::lrint(full_scale *
                                   std::clamp(from[i] * (first + slope * (i / 2)), -1.0f, 1.0f));
        }
    }
}

} // namespace gr::lmlvamp::soapy
