// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "library/headroom.h"
#include <cstdint>

namespace gr::lmlvamp::soapy {

// Rounds to 16 bits at the radio's own level, and lowers that only while restored peaks need room.
class Cs16Writer
{
public:
    // A headroom fixes the level instead.
    explicit Cs16Writer(std::optional<double> headroom_db) : d_fixed_db(headroom_db) {}

    void write(const std::complex<float>* samples, int16_t* out, size_t count, double sample_rate);

private:
    std::optional<double> d_fixed_db;
    std::optional<kernel::Headroom> d_headroom;
    double d_sample_rate = 0; // that it was made for
};

} // namespace gr::lmlvamp::soapy
