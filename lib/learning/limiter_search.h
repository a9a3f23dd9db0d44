// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "learning/filtered_solver.h"

namespace gr::lmlvamp::kernel {

// Glances at each kind of limiter that a filter may hide, and picks the most promising.
class LimiterSearch
{
public:
    // The peaks are the snapshot's largest amplitude, and its largest I or Q.
    void start(float peak, float part_peak, FilteredSolver& solver);
    // Takes the solver's result. Returns true if it has given the solver another glance to make.
    bool go_on(FilteredSolver& solver);
    // Null if none cleaned enough to be worth a whole fit.
    const ChainFit* best() const;

private:
    struct Glance {
        ChainFit fit;
        float cleaned_db, surprise_db;
    };

    void glance(FilteredSolver& solver);

    ChainFit d_fit;
    std::vector<Glance> d_glances;
    float d_peak = 0, d_part_peak = 0;
};

} // namespace gr::lmlvamp::kernel
