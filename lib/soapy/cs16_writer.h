// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "library/headroom.h"
#include <cstdint>
#include <vector>

namespace gr::lmlvamp::soapy {

// Rounds to 16 bits at the radio's own level, and lowers that only while restored peaks need room.
class Cs16Writer
{
public:
    // A headroom fixes the level instead.
    explicit Cs16Writer(std::optional<double> headroom_db) : d_fixed_db(headroom_db) {}

    // The channels lie one after the other in `samples`. All get one level, and so stay coherent.
    void write(const std::complex<float>* samples, void* const* outputs, size_t channels,
               size_t count, double sample_rate);

private:
    std::optional<double> d_fixed_db;
    std::optional<kernel::Headroom> d_headroom;
    std::vector<std::complex<float>> d_peaks; // over the channels
    double d_sample_rate = 0;                 // that it was made for
};

} // namespace gr::lmlvamp::soapy
