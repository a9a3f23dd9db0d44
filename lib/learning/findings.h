// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frontend/front_end.h"

namespace gr::lmlvamp::kernel {

// What is on the air, as variances per bin at full scale.
struct Spectrum {
    std::array<float, frame_size> signals{}; // above the floor
    float floor = 0;
    float power = 0; // the mean of `signals`
};

// How far the recovered samples are to be used.
struct Verdict {
    bool helps = true;
    bool harms = false;  // so much that even a fade would
    bool slight = false; // they hardly differ from the input
    bool rare = false;   // few samples saturate
    float belief = 1;    // 0 to 1: the weight of what the networks guess for hidden samples
};

// All that the slow path tells the per-sample path. Each hop carries its own copy, so the result
// does not depend on which thread gets there first.
struct Findings {
    FrontEnd front_end;
    std::shared_ptr<const Spectrum> spectrum; // null until one has explained the samples
    bool smeared = false; // the samples crowd at full scale, as filtered rails do
    // The inverse of a gentle curve raises the noise, so the spectrum understates its likelihood.
    float slope_credit_db = 0;
    Verdict verdict;
};

} // namespace gr::lmlvamp::kernel
