// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/backoff_timer.h"
#include "learning/findings.h"
#include "learning/front_end_sensor.h"
#include "learning/snapshot_solver.h"

namespace gr::lmlvamp::kernel {

// What the user has said, which need not be learned.
struct Given {
    std::string curve;                 // whose networks were asked for; empty if it is sensed
    std::optional<float> level;        // if it is stated
    std::optional<FrontEnd> front_end; // if both are
};

// The slow path ahead of the iterations: finds the front end, then the spectrum, and follows both.
// Its clock is the count of hops, and it does a bounded piece of work in each.
class Learner
{
public:
    void reset();
    // The next hop does not follow the last.
    void restart() { d_gathered = 0; }
    void observe(View raw, int size, const Given& given, bool needs_spectrum);
    Findings findings(const Given& given) const;
    const FrontEndSensor& sensor() const { return d_sensor; }

private:
    FrontEnd front_end(const Given& given) const;
    bool is_news(View raw);
    void gather(View raw, const Given& given);
    void conclude();

    const ArrayOps& d_ops = array_ops();
    FrontEndSensor d_sensor;
    SnapshotSolver d_solver;
    BackoffTimer d_timer = fresh_timer();
    static BackoffTimer fresh_timer();
    long d_hops = 0;
    int d_gathered = 0; // hops
    bool d_solving = false;

    FrontEnd d_sensed;          // as the last snapshot began
    std::optional<float> d_fit; // the level that snapshots gave, while d_sensed holds
    int d_fits = 0;
    Floats d_average = Floats(frame_size), d_scratch = d_average;
    std::shared_ptr<const Spectrum> d_spectrum;

    // For `is_news`.
    Stft d_stft{{}};
    SplitArray d_last_hop{hop_size}, d_bins{frame_size};
    Floats d_familiar = d_average; // the received spectrum in recent snapshots
};

} // namespace gr::lmlvamp::kernel
