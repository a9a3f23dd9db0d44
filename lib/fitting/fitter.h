// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fitting/candidate.h"

namespace gr::lmlvamp::kernel {

// How well a candidate explains a snapshot.
struct Score {
    double nats; // minus the log-likelihood, but for a constant
    int doubts;
    PlainSpectrum spectrum;
    double unexplained; // the nats by which its prediction errors are not those of a steady noise
};

// Fits any candidate by Gauss-Newton steps on the solver's score. Each number is nudged and the
// snapshot is solved again, so only the part of a change that the signal cannot mimic counts, and
// no family needs derivatives of its own.
class LMLVAMP_API Fitter
{
public:
    Fitter(int size, Solver::Meter meter);

    // It must outlast the work on it.
    void load(const Window& snapshot) { d_snapshot = &snapshot; }
    int size() const { return d_snapshot->size; }
    // The lower, the likelier the candidate makes the snapshot.
    Score score(Candidate& candidate);
    // Fits a new candidate, and returns its score. It gives up if `to_beat` is out of reach.
    double fit(Candidate& candidate, double to_beat);
    // One step, which weighs this snapshot against the earlier ones. It follows a `score`.
    void refine(Candidate& candidate);

private:
    bool can_move(const Candidate& candidate) const;
    // Returns the score after the step, with the candidate's model brought up to date.
    double step(Candidate& candidate, const parameter::Matrix& earlier);
    void linearise(const Candidate& candidate, parameter::Vector& gradient,
                   parameter::Matrix& curvature);

    const Window* d_snapshot = nullptr;
    const Solver::Meter d_meter;
    Solver d_solver;
    Residuals d_base;
    std::vector<Residuals> d_changes; // for each number that is fitted
};

} // namespace gr::lmlvamp::kernel
