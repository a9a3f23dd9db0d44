// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fitting/families.h"
#include "fitting/fitter.h"

namespace gr::lmlvamp::kernel {

// The rule that chooses the front end. A rival's lead over the candidate in use, on samples that
// neither was fitted to, is summed less an allowance, and the rival takes over when the sum passes
// a bound. "Linear" is a rival for ever (Page's test), and a newly fitted one until its sum falls
// (Wald's). It must also have removed a ghost; see Fall.
class LMLVAMP_API Contest
{
public:
    // In nats. If the scores are log-likelihoods, a worse rival gets this far once in e^bound
    // tries.
    static constexpr double bound = 40;

    explicit Contest(const Given& given = {}) : d_used(first_candidate(given)), d_last(d_used) {}

    const Candidate& used() const { return d_used; }
    // How often every family has been tried, since the last takeover or news.
    int cycles() const { return d_rounds / family_rounds; }
    // And how often since one last gave a rival.
    int barren_cycles() const { return (d_rounds - d_rival_round) / family_rounds; }
    int takeovers() const { return d_takeovers; }
    // Whether a curve has led in the last two cycles, if only for a snapshot.
    bool has_seen_curve() const { return d_curve_memory > 0; }

    // Takes the lead of the candidate in use over "linear", on new samples. Returns as much of it
    // as counts.
    double defend(double lead, const Fall& fall);
    // Scores the candidates on a snapshot, and only then fits to it.
    void take(const Window& snapshot, const Given& given, Fitter& fitter);
    // Forgets the evidence so far, and goes on with the rounds as if they had just begun.
    void reopen() { d_linear_sum = d_rival_sum = 0, d_rounds %= family_rounds, d_rival_round = 0; }
    // Drops the rival, and starts the rounds again.
    void start_over() { d_rival.reset(), reopen(), wake(); }
    // New rivals are to be fitted without delay.
    void wake() { d_rounds = d_rival_round = 0; }

private:
    struct Standard;

    bool is_step_of_gain(const Candidate& rival) const;
    bool is_round_due();
    void fit_rival(const Window& snapshot, const Given& given, Fitter& fitter,
                   const Standard& to_beat);
    void try_rival(Fitter& fitter, const Standard& to_beat);

    Candidate d_linear, d_used;
    Candidate d_last; // that was in use, other than the linear one
    std::optional<Candidate> d_rival;
    double d_linear_sum = 0, d_rival_sum = 0;
    Fall d_used_fall, d_rival_fall;
    int d_takeovers = 0, d_rounds = 0, d_rival_round = 0, d_waited = 0, d_trials = 0;
    int d_curve_memory = 0; // rounds
};

} // namespace gr::lmlvamp::kernel
