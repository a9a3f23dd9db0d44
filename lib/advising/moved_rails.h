// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "advising/report.h"
#include "dsp/fft.h"
#include <cmath>

namespace gr::lmlvamp::kernel {

// Finds rails that something has moved since the clipping, so that no two samples share a value.
// In the plane of I and Q, clipped samples still crowd on the four sides of a square, and with less
// noise than the rest of the signal has. A frequency shift spins that square, an I/Q correction
// shears it, and a DC blocker shakes it.
class MovedRails
{
public:
    MovedRails();

    // `hops` is how long it remembers.
    void set_memory(double hops) { d_memory = hops; }
    void reset() { d_seen = {}; }
    // Takes every hop of the input, and looks into a few.
    void observe(View samples, int size);
    Mover mover() const;

private:
    struct Sides;
    struct Spin {
        double step = 0, phase = 0; // radians for each sample, and at the first
    };

    Mover look();
    Sides find_sides(View samples);
    std::optional<Spin> find_spin();
    View unspun(Spin spin);
    float noise_power();

    const ArrayOps& d_ops = array_ops();
    Fft d_fft;
    SplitArray d_snapshot, d_bins;
    Floats d_window, d_power;
    std::vector<int> d_near; // the samples near one side
    double d_memory = 1;

    struct {
        int filled = 0;
        float loudest = 0;                                               // hop of the last snapshot
        double since_look = INFINITY, since_found = INFINITY, pause = 0; // hops
        Mover mover = Mover::none;
    } d_seen;
};

} // namespace gr::lmlvamp::kernel
