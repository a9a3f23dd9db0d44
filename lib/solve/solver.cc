// SPDX-License-Identifier: GPL-3.0-or-later
// The path of every window: doubts, the solve, f0.
#include "solve/solver.h"

#include <cmath>
#include <utility>

namespace gr::lmlvamp::kernel {
namespace {

constexpr float least_staleness = 1.0f / 128; // for a window, so that no prior serves for ever
// While a new prior predicts no better than the last by this factor, each serves a little longer.
constexpr float no_better = 1.05f, lifetime_step = 0.25f, longest_lifetime = 4;
// The rise in error that a shorter predictor may cost. It rings less at a keyed edge, and is
// quicker. `fast` gives up more for that, unless it has so many unknowns for each sample that it
// could not tell a carrier from its harmonics.
constexpr double slack = 1.03, fast_slack = 1.4;
constexpr float worthwhile_db = 0.7f; // the gain that f0 must expect of another pass
// In the log of the odds of harm: f0 is unsure within the first, and sure of a gain past the
// second. A new verdict is a step of level, so the odds must pass its edge by the third.
constexpr float unsure = 3.5f, sure = -5, hysteresis = 0.7f;

} // namespace

Solver::Solver(int size, Effort effort, const SolveF0& f0, Meter meter)
    : d_effort(effort), d_meter(std::move(meter)), d_restored(size + 2 * Window::margin),
      d_inverted(d_restored), d_memoryless(size, effort.order), d_filtered(size),
      d_spectrum(f0, d_restored.size()), d_correlate(d_restored.size()), d_residuals(size)
{
}

void Solver::load(const Window& window, const Inverse& inverse, bool set_aside)
{
    d_sets_mean_aside = set_aside;
    d_window = &window;
    d_inverse = &inverse;
    d_is_heard = d_is_ahead = false;
    if (is_filtered())
        d_filtered.load(window);
}

void Solver::anticipate(const Predictor& learned)
{
    invert();
    solve(learned);
    d_is_ahead = true;
}

void Solver::restore(SignalModel& model)
{
    if (is_filtered())
        return restore_behind_filter(model);
    if (!std::exchange(d_is_ahead, false)) {
        invert();
        if (doubts() && !model.learned.order)
            learn(model);
        solve(model.learned);
    }
    model.previous.order = 0;
    if (!doubts() || still_fits(model))
        return;
    for (int count = 1; learn(model) && count < d_effort.passes; ++count) {
        invert();
        solve(model.learned);
    }
}

void Solver::invert()
{
    d_memoryless.invert(*d_window, *d_inverse, false, output());
    d_mean = 0;
    d_is_current = false;
    d_meter(sample_work * d_window->size);
}

void Solver::mend(const float* lost, const Predictor& predictor, bool alone)
{
    if (alone || is_filtered()) {
        d_memoryless.release(*d_window, lost, output());
    } else {
        d_memoryless.invert(*d_window, *d_inverse, false, output(), lost);
        d_mean = 0;
    }
    solve(predictor);
}

void Solver::solve(const Predictor& predictor)
{
    d_memoryless.solve(predictor, output());
    d_meter(unknown_work * doubts());
}

// Returns whether another pass is worth its cost.
bool Solver::learn(SignalModel& model)
{
    const Range range = span();
    if (!std::exchange(d_is_heard, true))
        d_spectrum.hear(plain_inverse(), range.size());
    const bool is_cold = !model.learned.order;
    if (is_cold)
        model.prior.fill(1);
    const auto [harm, gain_db] =
        d_spectrum.update(output() + range.first,
                          {doubt_share(), 1.0f * d_inverse->has_amplifier(), 1.0f * d_window->real,
                           1.0f * is_cold, 1.0f * d_effort.is_best()},
                          model.prior);
    const bool is_sparse = doubts() < d_effort.sparse_doubts * d_window->size;
    const double before = is_cold ? INFINITY : glance(model.learned);
    model.previous = std::exchange(
        model.learned, Predictor(d_spectrum.correlation(model.prior, d_effort.order),
                                 LearnedSpectrum::white, is_sparse ? fast_slack : slack));
    model.glimpsed = glance(model.learned);
    const bool was_cold = std::isinf(std::exchange(model.staleness, is_cold ? INFINITY : 0));
    model.does_harm = !is_cold && harm > (model.does_harm ? -hysteresis : hysteresis);
    model.is_sure = !is_cold && harm < sure + (model.is_sure ? hysteresis : -hysteresis);
    const bool is_steady = model.is_sure && before < no_better * model.glimpsed;
    model.lifetime = is_steady ? std::min(model.lifetime + lifetime_step, longest_lifetime) : 1;
    d_meter(f0_work);
    const bool repeats = was_cold || gain_db > worthwhile_db || std::abs(harm) < unsure;
    if (repeats || !model.is_sure || has_drifted(before, model.glimpsed))
        model.previous.order = 0;
    return repeats;
}

// The more is in doubt, the more the spectrum matters, and the less f0 costs beside the solve.
bool Solver::still_fits(SignalModel& model)
{
    model.staleness += (doubt_share() * doubt_share() + least_staleness) / model.lifetime;
    return model.staleness < d_effort.staleness &&
           !has_drifted(glance(model.learned), model.glimpsed);
}

// The power that a predictor leaves of one vector in eight.
double Solver::glance(const Predictor& predictor)
{
    constexpr int stride = 8 * widest_vector;
    const Split errors = d_residuals.errors;
    int count = 0;
    for (int at = stride - widest_vector; at < d_window->size; at += stride, count += widest_vector)
        predictor.residual(output() + at, errors + count, widest_vector);
    return array_ops().dot(errors, errors, count) / count;
}

// Chance moves a glance by about 0.3 dB.
bool Solver::has_drifted(double error, double before)
{
    constexpr double rise = 1.25;
    return !(error < rise * before && rise * rise * error > before);
}

float Solver::doubt_share() const
{
    return doubts() / (d_window->real ? 1.0f : 2.0f) / span().size();
}

Range Solver::span() const
{
    return {std::max(d_window->first, -d_window->reach),
            std::min(d_window->end, d_window->size + d_window->reach)};
}

// Only for the score. f0 takes a mean for one more signal, and would not expect it to be missing.
void Solver::take_mean()
{
    if (!d_sets_mean_aside)
        return;
    const Range range = span();
    const Sample mean = d_correlate.mean(output() + range.first, range.size());
    shift(output() + -d_window->reach, -mean, d_window->size + 2 * d_window->reach);
    d_mean += mean;
}

View Solver::plain_inverse()
{
    const Range range = span();
    if (is_filtered())
        d_filtered.invert(d_inverse->front_end, d_inverted.at(Window::margin));
    else
        d_memoryless.invert(*d_window, *d_inverse, true, d_inverted.at(Window::margin));
    shift(d_inverted.at(Window::margin + range.first), -d_mean, range.size());
    return d_inverted.at(Window::margin + range.first);
}

} // namespace gr::lmlvamp::kernel
