// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"

namespace gr::lmlvamp::kernel {

// Decides, round by round, which bins of a snapshot are believed to hold signals: at first only the
// strongest, and at last all that stand over the floor. A ghost is thus explained as distortion
// before it could be admitted, and a real signal under it remains.
class Admission
{
public:
    void start(int round = 0) { d_round = round, d_rounds_at_floor = 0; }
    int round() const { return d_round; }
    // Takes the spectrum as it now stands. Returns false when no round is left.
    bool next(const Floats& spectrum);

    bool is_at_floor() const { return d_rounds_at_floor > 0; }
    // 1 where no signal is believed, and near 0 in one.
    const Floats& rejection() const { return d_rejection; }
    // The variance assumed in the rejected bins, and that which a fit should allow for.
    double rest() const { return d_rest; }
    double misfit() const { return d_misfit; }

private:
    int d_round = 0, d_rounds_at_floor = 0;
    Floats d_rejection = Floats(frame_size), d_scratch = d_rejection;
    double d_rest = 1, d_misfit = 1;
};

} // namespace gr::lmlvamp::kernel
