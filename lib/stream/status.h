// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "advising/report.h"
#include "reference/alignment.h"
#include <string>

namespace gr::lmlvamp::kernel {

struct ReferenceStatus {
    Alignment alignment = Alignment::searching;
    double delay = 0, offset_hz = 0, gain_db = 0;
};

struct Load {
    std::optional<double> share; // seconds of work for each second of signal
    std::string advice;          // empty while the block keeps up
};

// What restored a block.
enum class Method { inverse, learned_solve, filtered_solve, networks };

struct Status : Report {
    Method method = Method::inverse;
    std::optional<ReferenceStatus> reference;
    Load load = {}; // only a block measures it
};

} // namespace gr::lmlvamp::kernel
