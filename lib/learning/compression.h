// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frontend/front_end.h"

namespace gr::lmlvamp::kernel {

// The noise after a front end over the noise before it. It bounds how far a slope counts.
constexpr double output_noise_share = 0.03;

// What a front end's amplifier does to some samples.
struct Compression {
    // The mean log of the factor by which it shrinks a small area around each of them.
    double log_volume = 0;
    float gain = 1; // of their power

    // `low` and `high` are scratch.
    Compression(const FrontEnd& front_end, View input, Split low, Split high, int size);
};

// The share of samples that lie 10 dB under the mean power. A steady carrier has none.
float gap_share(View x, int size);

} // namespace gr::lmlvamp::kernel
