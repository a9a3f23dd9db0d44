// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solve/filtered.h"
#include "solve/learned_spectrum.h"
#include "solve/memoryless.h"
#include "solve/plain_spectrum.h"
#include <functional>

namespace gr::lmlvamp::kernel {

// With a larger share of its samples hidden by a curve, the score cannot tell one shape from
// another.
constexpr float deep_share = 0.93f;

// Whether a sample of this power lies further past a curve's limit than noise would carry it.
inline bool is_beyond(const FrontEnd& front_end, float power)
{
    return front_end.keeps_phase() && power > 1.1f * front_end.limit() * front_end.limit();
}

// Whether a front end agrees with some samples' peak, and hides too many of them to be scored.
inline bool is_out_of_depth(const FrontEnd& front_end, float hidden_share, float peak_power)
{
    return hidden_share > (front_end.keeps_phase() ? deep_share : 0.99f) &&
           !is_beyond(front_end, peak_power);
}

inline bool is_out_of_depth(const FrontEnd& stages, const Window& window)
{
    const FrontEnd whole = window.rails.any() && !stages.is_filtered()
                               ? stages.with_rails(window.rails.completed())
                               : stages;
    const Saturation seen = whole.measure(window.samples(), window.size);
    return is_out_of_depth(whole, 1.0f * seen.hidden / window.size, seen.peak_power);
}

// How hard a solver works.
struct Effort {
    int order;           // of the predictor
    int reach;           // as in Window
    int passes;          // over one window, at most
    float staleness;     // f0 runs once the squares of the shares in doubt add up to this
    float sparse_doubts; // for each sample; with fewer, it gives up more for a shorter predictor
    int filter_passes;   // behind a filter, over a window whose signals have not changed
    int filter_steps;    // in each of those
    float filter_depth;  // the share of the peak bin down to which those steps can explain ghosts
    bool runs_f1 = true;

    static constexpr Effort fast() { return {usual_lags - 1, 192, 4, 0.25f, 0.6f, 1, 4, 1e-3f}; }
    static constexpr Effort best() { return {most_lags - 1, 384, 8, 0.06f, 0, 2, 10, 1e-4f}; }
    bool is_best() const { return order == best().order; }
    // For a processor that is short of time.
    static constexpr Effort reduced()
    {
        Effort less = fast();
        less.passes = 2, less.staleness *= 2, less.sparse_doubts = 2, less.filter_steps = 2;
        return less;
    }
};

// What the windows so far say of the antenna's signal. The next window starts from it.
struct SignalModel {
    // From f0, to restore with.
    LearnedSpectrum::Prior prior{};
    Predictor learned;   // of order 0 until f0 has run
    Predictor previous;  // the one before, if it does as well for one more window; else order 0
    double glimpsed = 0; // the power that `learned` left of the window that it came from
    float staleness = 0; // as in Effort
    float lifetime = 1;  // the staleness grows this many times as slowly
    float odds = 0, rise = 0; // of harm, and of the wanted band; both summed over the last windows
    bool does_harm = false;   // one of those shows the solve to be worse than none
    bool is_sure = false;     // f0 holds it to be better

    // From the plain autocorrelation of the last window, to score with.
    Predictor predictor;
    double error = 0;    // the power that it left of that window
    Spectrum spectrum{}; // only behind a filter
};

// Finds the antenna's likeliest signal for a window and a front end, and says how likely that makes
// the window. The stream, the fits and the choice between front ends all use this one solve.
class LMLVAMP_API Solver
{
public:
    // Hears of the work that is done, in a count that follows the time taken: about a cycle each.
    using Meter = std::function<void(long)>;

    Solver(
        int size, Effort effort, const SolveNetworks& networks, Meter meter = [](long) {});

    // It may be no more than the solver was made for.
    void set_effort(const Effort& effort) { d_effort = effort; }
    // The band, in cycles per sample, for which harm is judged.
    void set_wanted(double low, double high) { d_wanted = {low, high}; }
    // Both must outlast the work on them. For a score, the mean is `set_aside`: most receivers add
    // one, and a false front end could gain by cancelling it.
    void load(const Window& window, const Inverse& inverse, bool set_aside = true);
    // Makes the first pass of `restore` ahead of time, for a model that will have this predictor.
    void anticipate(const Predictor& learned);
    // Restores the window, and brings the model up to date.
    void restore(SignalModel& model);
    // Takes the solve back, and leaves the plain inverse.
    void invert();
    // Solves once more, with the samples at which `lost` is 1 in doubt too. If they are `alone`,
    // all others stay as they were restored. No score can follow it.
    void mend(const float* lost, const Predictor& predictor, bool alone);
    // Indexed as the window is.
    View restored() const { return d_restored.at(Window::margin); }
    // To be added to those samples.
    Sample offset() const { return d_mean + d_inverse->front_end.offset(); }
    int doubts() const { return is_filtered() ? 0 : d_memoryless.doubts(); }
    Range span() const;
    bool unsettled() const { return is_filtered() && d_filtered.unsettled(); }

    // These three follow `restore`. The first is the power of the restored window that cannot be
    // predicted, and costs little.
    double prediction_error(SignalModel& model);
    // Minus the log-likelihood of the window, in nats, but for a constant. It solves again.
    double score(SignalModel& model);
    // Where noise or a filter hides a rail, no sample can be inverted alone, and the solve stands
    // in for the plain inverse.
    PlainSpectrum plain_spectrum();
    const Residuals& residuals() const { return d_residuals; }

    // The steps of the score, for a fit. A `variant` is a slightly different front end, which keeps
    // the last pass's doubts.
    void pass(const SignalModel& model, const Inverse* variant = nullptr);
    void update(SignalModel& model);
    // Scores the last pass under this model. A variant keeps the powers of its `base`.
    double assess(const SignalModel& model, Residuals& out, const Residuals* base = nullptr);

private:
    // Cycles for a sample, for an unknown, for an update by f0, and behind a filter for a step at
    // each multiple of the rate.
    static constexpr int sample_work = 8, unknown_work = 70, f0_work = 120'000, step_work = 6;
    // The noise that is added to a plain autocorrelation, as a share of its power.
    static constexpr double least_white = 1e-5;

    bool is_filtered() const { return d_inverse->front_end.is_filtered(); }
    Split output() { return d_restored.at(Window::margin); }
    float doubt_share() const;
    void take_mean();
    void solve(const Predictor& predictor, const Beliefs* beliefs = nullptr);
    // The plain inverse over the span, without its mean if that is set aside.
    View plain_inverse();
    double glance(const Predictor& predictor);
    static bool has_drifted(double error, double before);
    const Beliefs* believe();
    bool still_fits(SignalModel& model);
    bool learn(SignalModel& model, int repeats);
    void judge(SignalModel& model, float harm, float own_harm);

    void restore_behind_filter(SignalModel& model);
    void pass_behind_filter(const Inverse& inverse, const Spectrum& spectrum, double white);

    Effort d_effort;
    std::pair<double, double> d_wanted;
    const SolveNetworks& d_networks;
    const Meter d_meter;
    const Window* d_window = nullptr;
    const Inverse* d_inverse = nullptr;
    SplitArray d_restored, d_inverted;
    MemorylessSolver d_memoryless;
    FilteredSolver d_filtered;
    LearnedSpectrum d_spectrum;
    Beliefs d_beliefs;
    SolveNetworks::Context d_context{};
    float d_inward = 0; // of the first pass
    Correlator d_correlate;
    Residuals d_residuals;
    bool d_sets_mean_aside = true;
    Sample d_mean;
    bool d_is_ahead = false;   // the first pass has been made
    bool d_is_heard = false;   // d_spectrum has this window's plain inverse
    bool d_is_current = false; // the plain autocorrelation was taken from what is restored
};

} // namespace gr::lmlvamp::kernel
