// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stream/status.h"

namespace gr::lmlvamp::kernel {

// Keeps a live stream from falling behind. It counts how far the work lags the samples, and gives
// way by a step of the pace as that grows. It comes back a step at a time, each after a trial.
class Governor
{
public:
    // Takes the seconds that some samples took, and the seconds that they last.
    void add(double work, double signal);

    // That the next samples get.
    Pace pace() const { return static_cast<Pace>(d_level - d_on_trial); }
    bool is_on_trial() const { return d_on_trial; }
    // That it has settled on.
    Pace settled() const { return static_cast<Pace>(d_level); }
    // The highest load that made it give way, since it was last at the full pace.
    double failed_load() const { return d_failed_load; }

private:
    struct Span {
        double work = 0, signal = 0;
    };

    void judge_trial();
    void give_way();

    int d_level = 0;
    bool d_on_trial = false;
    double d_lag = 0; // seconds
    Span d_span;      // since the lag began, or the trial, or the last step
    double d_failed_load = 0;
    double d_held = 0;           // seconds of signal since the last step or trial
    double d_patience = 0;       // and how many must pass before the next trial
    bool d_has_returned = false; // the last step was a return
    double d_since_return = 0;
};

} // namespace gr::lmlvamp::kernel
