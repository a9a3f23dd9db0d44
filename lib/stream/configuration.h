// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/band_filter.h"
#include "fitting/families.h"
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
    std::optional<BandTaps> taps; // of a stream's wanted band
    Given given;
};

} // namespace gr::lmlvamp::kernel
