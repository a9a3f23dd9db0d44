// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"
#include <gnuradio/lmlvamp/settings.h>

namespace gr::lmlvamp::kernel {

// A measured envelope curve, both ways, in units of its level. It is made from either of the
// public forms. Each table spans 0 to 1 evenly.
struct CurveTable {
    explicit CurveTable(const profile_tables& profile);
    // The gains are those of saturation_cc::profile.
    explicit CurveTable(const std::vector<Sample>& gains);

    // Undoes the filter after the curve, for the middle one of three hops.
    void equalise(View before, View hop, View after, Split out, int size) const;

    Floats gain_re, gain_im; // the gain times (1 + drive), against drive / (1 + drive)
    Floats as_tanh;          // tanh(drive) against the output's amplitude
    std::vector<Sample> equalizer;
    bool rotates = false; // has AM/PM
};

} // namespace gr::lmlvamp::kernel
