// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <optional>

namespace gr::lmlvamp::soapy {

// Rounds to 16 bits at the radio's own level, and lowers that only while restored peaks need room.
class Cs16Writer
{
public:
    // A headroom fixes the level instead.
    explicit Cs16Writer(std::optional<double> headroom_db);

    // `seconds` is how long the samples last.
    void write(const std::complex<float>* samples, int16_t* out, size_t count, double seconds);

private:
    float next_scale(float peak, double seconds);

    bool d_is_fixed;
    float d_scale;
    double d_unneeded = 0; // seconds since a peak came near full scale
};

} // namespace gr::lmlvamp::soapy
