// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frontend/front_end.h"

namespace gr::lmlvamp::kernel {

// How far the recovered samples are to be used.
struct Verdict {
    bool helps = true;
    bool harms = false; // so much that even a fade would
    bool rare = false;  // few samples saturate
    float belief = 1;   // 0 to 1: the weight of what the networks guess for hidden samples
};

// All that the slow path tells the per-sample path. Each hop carries its own copy, so the result
// does not depend on which thread gets there first.
struct Findings {
    FrontEnd front_end;
    Verdict verdict;
};

} // namespace gr::lmlvamp::kernel
