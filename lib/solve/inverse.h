// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frontend/front_end.h"

namespace gr::lmlvamp::kernel {

// A front end, with the tables that undo its amplifier.
struct LMLVAMP_API Inverse {
    static constexpr int furthest = 50; // no input is taken to be more than this times the limit

    explicit Inverse(const FrontEnd& front_end = {});

    bool has_amplifier() const { return !gain_re.empty(); }
    // Whether it changes more than the values on its rails.
    bool has_stages() const
    {
        return has_amplifier() || front_end.shape().mixer || front_end.shape().baseband;
    }

    FrontEnd front_end;
    float limit = 1; // of the amplifier's output, or else of the rails
    // Its input over its output, against the output's power from 0 to `top`. The second is empty
    // without AM/PM.
    Floats gain_re, gain_im;
    float top = 1;
    float flat = 1;  // the output's power from which the curve is too flat to tell the input
    Floats envelope; // the output's amplitude against r / (r + limit) of the input's
};

} // namespace gr::lmlvamp::kernel
