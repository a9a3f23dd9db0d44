// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"
#include <gnuradio/lmlvamp/settings.h>

namespace gr::lmlvamp::kernel {

// The output amplitudes at which a curve's effects begin, in units of its level. These are tanh's.
struct Marks {
    // The output noise hides the input's amplitude from a drive of about 1.2 on, and wholly
    // from 2.1.
    static constexpr float guessed_tanh = 0.845f, hidden_tanh = 0.97f;

    float distorted = 0.13f; // under this, the distortion is 45 dB under the peak itself
    float guessed = guessed_tanh;
    float hidden = 0.964f; // tanh(2)
};

// A measured envelope curve, both ways, in units of its level. Each table spans 0 to 1 evenly.
struct CurveTable {
    explicit CurveTable(const profile_tables& profile);
    // The gains are those of saturation_cc::profile.
    explicit CurveTable(const std::vector<Sample>& gains);

    // A curve that was learned, from points that rise in drive and amplitude. They are in units
    // of the level, which puts the drive that is hidden where tanh has it.
    CurveTable(const std::vector<float>& drives, const std::vector<float>& amplitudes,
               const std::vector<float>& phases, float limit);

    // Undoes the filter after the curve, for the middle one of three hops.
    void equalise(View before, View hop, View after, Split out, int size) const;

    Floats gain_re, gain_im; // the gain times (1 + drive), against drive / (1 + drive)
    Floats as_tanh;          // tanh(drive) against the output's amplitude, from 0 to `span`
    float span = 1;
    Marks marks;
    std::vector<Sample> equalizer;
    bool rotates = false; // has AM/PM

private:
    void fill(const std::vector<float>& drives, const std::vector<float>& amplitudes,
              const std::vector<float>& phases, int count);
};

} // namespace gr::lmlvamp::kernel
