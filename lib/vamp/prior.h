// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/stft.h"
#include <gnuradio/lmlvamp/settings.h>

namespace gr::lmlvamp::kernel {

// The stated bands, bin by bin.
struct Prior {
    Prior(const settings& settings, const Framing& framing);

    Floats variance; // S, in full-scale units
    Floats stated;   // 1 inside a stated band
    Floats wanted;   // 1 inside the wanted one
    float mean_variance = 0;
    float noise = 0; // input and quantizer noise; 0 if not stated
};

} // namespace gr::lmlvamp::kernel
