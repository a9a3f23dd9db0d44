// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "reference/equations.h"
#include "reference/path.h"

namespace gr::lmlvamp::kernel::reference {

// Kalman filters that follow a path's gain, phase and frequency from tick to tick.
class DriftTracker
{
public:
    // Starts afresh from a path whose gain has this relative variance.
    void restart(double gain_variance)
    {
        *this = {};
        d_gain = gain_variance;
    }
    // Lets a tick pass, to `time`.
    void advance(Path& path, Time time);
    // Takes in what the tick around that time showed.
    void correct(Path& path, const Summary& summary);

private:
    // Variances of the relative gain, the phase in radians and its turn per tick.
    double d_gain = 1e-2, d_phase = 1e-3, d_turn = 1e-4, d_phase_turn = 0;
    double d_gain_surprise = 0; // the last change in gain, if it was implausibly large
    double d_squared_error = 0, d_equation_count = 0;
};

} // namespace gr::lmlvamp::kernel::reference
