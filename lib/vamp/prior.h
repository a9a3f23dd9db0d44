// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/stft.h"
#include <gnuradio/lmlvamp/settings.h>

namespace gr::lmlvamp::kernel {

// The stated bands, bin by bin.
struct Prior {
    static constexpr int most_interferers = 1024;

    Prior(const settings& settings, const Framing& framing);

    Floats variance; // S, in full-scale units
    Floats stated;   // 1 inside a stated band
    Floats wanted;   // 1 inside the wanted one
    // The two parts of S, and the interferer that gives most of the second.
    Floats wanted_variance, interfering;
    std::vector<int> nearest;
    int interferers = 0;
    float mean_variance = 0;
    float noise = 0; // input and quantizer noise; 0 if not stated
};

} // namespace gr::lmlvamp::kernel
