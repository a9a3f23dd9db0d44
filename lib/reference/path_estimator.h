// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/backoff_timer.h"
#include "reference/alignment.h"
#include "reference/drift_tracker.h"
#include "reference/identity_test.h"
#include "reference/lock_monitor.h"
#include "reference/path_search.h"

namespace gr::lmlvamp::kernel::reference {

// Decides the alignment's state, and which estimator runs when.
class PathEstimator
{
public:
    explicit PathEstimator(const Streams& streams);
    void reset();
    // Takes in the tick that ends at `now`.
    void step(Time now, const FrontEnd& front_end);

    Alignment state() const { return d_state; }
    const Path& path() const { return d_path; }

private:
    void hold_exact();
    void track();
    void search();
    bool acquire();
    void adopt(const Path& path);
    void reconsider();
    void enter(Alignment state);
    void refit();
    bool may_skip(BackoffTimer& schedule);
    Match observe(View mu, Window window);

    const Streams& d_streams;
    PathSearch d_search;
    PathFit d_fit;
    IdentityTest d_identity;
    DriftTracker d_tracker;
    LockMonitor d_monitor;
    BackoffTimer d_tests{1024}, d_fits{128}, d_searches{256};
    SplitArray d_mu{longest_window}, d_expected{longest_window};
    Equations d_equations;

    Time d_now = 0;
    FrontEnd d_front_end, d_fitted_front_end;
    Alignment d_state = Alignment::exact;
    Path d_path;
    bool d_on_trial = false; // still searching, but with a path that has yet to prove itself
    int d_rough_fits = 0;    // how many coming fits must not trust the path
    Time d_plain_since = 0;  // when the plain reference began to match
};

} // namespace gr::lmlvamp::kernel::reference
