// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/backoff_timer.h"
#include "learning/front_end_sensor.h"
#include "learning/gain_follower.h"
#include "learning/limiter_search.h"
#include "learning/snapshot_solver.h"
#include "learning/spectrum_tracker.h"

namespace gr::lmlvamp::kernel {

// What the user has said, which need not be learned.
struct Given {
    std::string curve;                 // whose networks were asked for; empty if it is sensed
    std::optional<float> level;        // if it is stated
    std::optional<FrontEnd> front_end; // if both are
    double sample_rate = 0;
};

// The slow path ahead of the iterations: finds the front end and the spectrum, and follows both.
// Its clock is the count of hops, and it does a bounded piece of work in each.
//
// The sensor offers a simple front end at once: none, tanh or rails. Each snapshot is solved with
// that, and then with a learned one, which is used if it makes the samples likelier. The learned
// one may have a filter after its limiter.
class Learner
{
public:
    void reset();
    // The next hop does not follow the last.
    void restart() { d_gathered = 0; }
    // For this many hops, each snapshot is solved at once.
    void hurry(long hops) { d_hurried = hops; }
    void observe(View raw, int size, const Given& given, bool takes_snapshots);
    Findings findings(const Given& given) const;
    const FrontEndSensor& sensor() const { return d_sensor; }
    const GainFollower& follower() const { return d_follower; }

private:
    // What the solver is doing with the snapshot, in order.
    enum class Job { none, plain, simple, test, refine, fresh, search, found };

    FrontEnd sensed(const Given& given) const;
    void follow(const Given& given);
    void follow_gain(View raw, const Given& given);
    void gather(View raw, const Given& given);
    Job conclude(const Given& given);
    void solve(const FrontEnd& front_end);
    void fit(ChainFit& chain, int held = 0);
    const Solution& solution() const;
    Job start_fresh();
    Job start_search();
    void consider_fresh();
    float advantage_db(const Solution& solution) const;
    float slope_credit_db(const Solution& solution, const Solution& other) const;
    bool is_moot(const Solution& solution);
    void use_chain(bool used);
    void keep_level(const Solution& solution);
    void keep_spectrum(const Solution& solution);
    static BackoffTimer first_timer();

    FrontEndSensor d_sensor;
    GainFollower d_follower;
    SnapshotSolver d_solver;
    FilteredSolver d_filtered_solver{d_solver.samples()};
    bool d_solves_filtered = false;
    LimiterSearch d_search;
    SpectrumTracker d_tracker;
    BackoffTimer d_timer = first_timer();
    long d_hops = 0, d_hurried = 0, d_snapshots = 0;
    int d_gathered = 0; // hops
    float d_steps = 0;  // of the solver, that have been earned
    Job d_job = Job::none;
    Solution d_plain, d_simple, d_tested;
    float d_to_beat_db = 0;            // the advantage that a fresh chain needs on this snapshot
    float d_fitted_power = 0;          // of the last snapshot that one was fitted to
    float d_peak = 0, d_part_peak = 0; // its largest amplitude, and its largest I or Q

    FrontEnd d_sensed;        // as it was when it last changed
    float d_steady_level = 1; // its level when the loudness was last steady
    LevelFit d_level_fit;
    std::optional<float> d_level; // what snapshots make of the sensed one
    int d_levels = 0;

    ChainFit d_chain, d_fresh; // the second is also where the first is refined
    bool d_has_chain = false;
    float d_advantage_db = 0; // of the chain over the simple front end, on new samples
    long d_moot = 0;          // snapshots in a row that told nothing
    float d_slope_credit_db = 0;
    std::optional<FrontEnd> d_learned; // the chain, while it is in use
};

} // namespace gr::lmlvamp::kernel
