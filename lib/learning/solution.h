// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "learning/front_end_fit.h"

namespace gr::lmlvamp::kernel {

constexpr int snapshot_hops = 16, snapshot_size = snapshot_hops * hop_size;

// What a front end makes of a snapshot.
struct Solution {
    Floats spectrum = Floats(frame_size); // of the input: variances per bin, at full scale
    float hidden_share = 0;
    float image_share = 0; // of each signal's power, which the front end's mixer mirrors
    // The lower, the likelier the samples are: the mean log of the spectrum, plus that of the
    // front end's slope. Without the second, a curve that merely shrinks the noise would win.
    float surprise_db = 0;
    float flatness_db = 0;
    // What the last round told of a fit's numbers, in the units of their prior.
    FrontEndFit::Matrix information;
};

} // namespace gr::lmlvamp::kernel
