// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/band_filter.h"
#include "frontend/front_end.h"
#include "vamp/prior.h"

namespace gr::lmlvamp::kernel {

// Settings that have been checked, with all that follows from them.
struct Configuration {
    // Throws std::invalid_argument with the cause.
    Configuration(const settings& stated, const Framing& framing);

    // Whether every band that matters has a power. A known interferer needs none.
    bool states_spectrum(bool known_interferer) const;

    settings stated;
    Prior prior;
    std::optional<BandTaps> taps;      // of a stream's wanted band
    std::string curve;                 // whose networks were asked for; empty if it is sensed
    std::optional<float> level;        // if it is stated
    std::optional<FrontEnd> front_end; // if both are
};

} // namespace gr::lmlvamp::kernel
