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

// How much is done for each block. A live stream that falls behind goes down this list.
enum class Pace { full, not_learning, reduced, skipping };

inline const char* name_of(Pace pace)
{
    constexpr const char* names[] = {"full", "not_learning", "reduced", "skipping"};
    return names[static_cast<int>(pace)];
}

struct Load {
    Pace pace = Pace::full;
    std::optional<double> share; // seconds of work for each second of signal
    std::string advice;          // empty while the block keeps up
};

// What restored a block.
enum class Method { inverse, learned_solve, filtered_solve, networks, impulse_solve };

struct Status : Report {
    Method method = Method::inverse;
    std::optional<ReferenceStatus> reference;
    Load load = {};
    bool over_best_gain = false; // the gain is over the radio's best setting without recovery
};

} // namespace gr::lmlvamp::kernel
