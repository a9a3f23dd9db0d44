// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>

namespace gr::lmlvamp::kernel {

enum class Curve { none, tanh, clip };

// How the receiver saturates. Amplitudes are linear, with 1 at 0 dBFS.
struct FrontEnd {
    Curve curve = Curve::none;
    // tanh: the output's limit. clip: the mean magnitude of the rails.
    float level = 1;
    // clip only: I low, I high, Q low, Q high.
    std::array<float, 4> rails{-1, 1, -1, 1};
};

} // namespace gr::lmlvamp::kernel
