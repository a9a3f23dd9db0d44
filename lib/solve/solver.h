// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solve/filtered.h"
#include "solve/memoryless.h"
#include "solve/plain_spectrum.h"
#include <functional>

namespace gr::lmlvamp::kernel {

// With a larger share of its samples hidden by a curve, the solve does less than the networks, and
// cannot tell one shape of curve from another.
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
    int passes;         // over a window whose signals have not changed
    int oldest_model;   // in windows, for as long as it fits
    int reach;          // as in Window
    bool polishes;      // a last pass has twice the order
    int filter_steps;   // in a pass, behind a filter
    float filter_depth; // the share of the peak bin down to which those steps can explain ghosts

    static constexpr Effort fast() { return {1, 15, 192, false, 4, 1e-3f}; }
    static constexpr Effort best() { return {1, 7, 384, true, 10, 1e-4f}; }
};

// What a window says of the antenna's signal. The next window starts from it.
struct SignalModel {
    bool known() const { return predictor.order; }

    Autocorrelation signal;
    Predictor predictor;
    Predictor kept;    // for the windows between updates: shorter for speed, or longer for quality
    int age = 0;       // windows that it has served without an update
    double error = 0;  // the power that it left of the last of them
    Spectrum spectrum; // only behind a filter
};

// Finds the antenna's likeliest signal for a window and a front end, and says how likely that makes
// the window. The stream, the fits and the choice between front ends all use this one solve.
class LMLVAMP_API Solver
{
public:
    // Hears of the work that is done, in a count that follows the time taken: about a cycle each.
    using Meter = std::function<void(long)>;

    Solver(
        int size, Effort effort, Meter meter = [](long) {});

    // Both must outlast the work on them. For a score, the mean is `set_aside`: most receivers add
    // one, and a false front end could gain by cancelling it.
    void load(const Window& window, const Inverse& inverse, bool set_aside = true);
    // Restores the window, and brings the model up to date. It starts cold if the model is unknown,
    // or if the signals have changed.
    void restore(SignalModel& model);
    // Takes a last pass, if the effort has one. No score can follow it.
    void polish(SignalModel& model);
    // Indexed as the window is.
    View restored() const { return d_restored.at(Window::margin); }
    // To be added to those samples.
    Sample offset() const { return d_mean + d_inverse->front_end.offset(); }
    // Minus the log-likelihood of the window, in nats, but for a constant. It follows `restore`.
    double score(SignalModel& model);
    // For a front end whose limit is hidden by noise or a filter, no sample can be inverted alone,
    // and the solve stands in. It follows `restore`.
    PlainSpectrum plain_spectrum();
    const Residuals& residuals() const { return d_residuals; }

    // The steps of those two, for a fit. A `variant` is a slightly different front end, which keeps
    // the last pass's doubts.
    void pass(const SignalModel& model, const Inverse* variant = nullptr);
    void update(SignalModel& model);
    // Scores the last pass under this model. A variant keeps the powers of its `base`.
    double assess(const SignalModel& model, Residuals& out, const Residuals* base = nullptr);

    int doubts() const { return is_filtered() ? 0 : d_memoryless.doubts(); }
    bool unsettled() const { return is_filtered() && d_filtered.unsettled(); }

private:
    bool is_filtered() const { return d_inverse->front_end.is_filtered(); }
    Split output() { return d_restored.at(Window::margin); }
    Range span() const;
    void take_mean();
    void correlate(SignalModel& model);
    void start(SignalModel& model);
    void pass(const SignalModel& model, const Predictor& predictor, const Inverse* variant);
    bool may_keep(const SignalModel& model) const;
    bool still_fits(SignalModel& model);
    bool improve(SignalModel& model);

    const Effort d_effort;
    const Meter d_meter;
    const Window* d_window = nullptr;
    const Inverse* d_inverse = nullptr;
    SplitArray d_restored, d_inverted;
    MemorylessSolver d_memoryless;
    FilteredSolver d_filtered;
    Correlator d_correlate;
    Residuals d_residuals;
    bool d_sets_mean_aside = true;
    Sample d_mean;
    int d_order = 0;           // of the last pass
    bool d_is_current = false; // the model was taken from what is restored
};

} // namespace gr::lmlvamp::kernel
