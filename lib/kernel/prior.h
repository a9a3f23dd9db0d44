// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/hop.h"
#include <gnuradio/lmlvamp/settings.h>

namespace gr::lmlvamp::kernel {

// Half-overlapped frames under a sine window, or the paper's back-to-back rectangular ones.
struct Framing {
    int size = 512;
    bool overlap = true;

    int hop() const { return overlap ? size / 2 : size; }
    float window(int i) const;
};

// The stated bands, bin by bin.
struct Prior {
    Prior(const settings& settings, const Framing& framing);

    Floats variance; // S, in full-scale units
    Floats stated;   // 1 inside a stated band
    Floats passband; // of the output
    float mean_variance = 0;
    float noise = 0; // input and quantizer noise; 0 if not stated
};

// Whether the wanted band and every interferer that is listed come with a power.
bool has_powers(const settings& settings);

// Throws std::invalid_argument with the cause.
void validate(const settings& settings);

} // namespace gr::lmlvamp::kernel
