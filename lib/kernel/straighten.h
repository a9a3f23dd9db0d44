// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/hop.h"
#include <gnuradio/lmlvamp/settings.h>

namespace gr::lmlvamp::kernel {

// Makes a calibrated front end look like the tanh curve that the networks know.
class Straightener
{
public:
    explicit Straightener(const profile_tables& profile);

    // Writes the hop's raw samples to its y, with the filter after the curve undone.
    void equalise(Hop& before, Hop& hop, Hop& after) const;
    // Maps the amplitudes of y.
    void reshape(Hop& hop) const;
    // AM/PM depends on the drive, which saturation hides, so each iteration takes it out anew
    // with the latest estimate.
    void unrotate(Hop& hop) const;
    bool rotates() const { return d_rotates; }

private:
    std::vector<float> d_amplitude, d_drive;
    std::vector<Sample> d_turn, d_equalizer;
    bool d_rotates = false;
};

} // namespace gr::lmlvamp::kernel
