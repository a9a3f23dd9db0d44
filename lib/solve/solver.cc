// SPDX-License-Identifier: GPL-3.0-or-later
// The path of every window: doubts, the solve, f0; and for another pass, f1.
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
// second. A new verdict is a step of level, so the odds add up over windows, and must pass its edge
// by the third.
constexpr float unsure = 3.5f, sure = -5, hysteresis = 0.7f;
// A carrier that comes out of the rails as clean as it went in gets even odds, and is left alone.
constexpr float own_odds = -2;
constexpr float clear_rise = 0.2f; // nats of the wanted band's power, summed over windows

} // namespace

Solver::Solver(int size, Effort effort, const SolveNetworks& networks, Meter meter)
    : d_effort(effort), d_networks(networks), d_meter(std::move(meter)),
      d_restored(size + 2 * Window::margin), d_inverted(d_restored),
      d_memoryless(size, effort.order), d_filtered(size), d_spectrum(networks, d_restored.size()),
      d_beliefs(MemorylessSolver::most_unknowns(size)), d_correlate(d_restored.size()),
      d_residuals(size)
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
            learn(model, 0);
        solve(model.learned);
    }
    model.previous.order = 0;
    if (!doubts() || still_fits(model))
        return;
    d_beliefs.count = 0;
    d_inward = inward_share(d_memoryless.unknowns());
    for (int repeats = 0; learn(model, repeats); ++repeats) {
        const Beliefs* beliefs = believe();
        invert();
        solve(model.learned, beliefs);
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

void Solver::solve(const Predictor& predictor, const Beliefs* beliefs)
{
    d_memoryless.solve(predictor, output(), beliefs);
    d_meter(unknown_work * doubts());
}

// Returns whether another pass is worth its cost.
bool Solver::learn(SignalModel& model, int repeats)
{
    const Range range = span();
    if (!std::exchange(d_is_heard, true))
        d_spectrum.hear(plain_inverse(), range, d_memoryless.unknowns());
    const bool is_cold = !model.learned.order;
    if (is_cold)
        model.prior.fill(1);
    const auto [harm, own_harm, gain_db, context] =
        d_spectrum.update(output() + range.first,
                          {doubt_share(), 0, is_cold ? 0 : d_inward, 1.0f * repeats,
                           1.0f * d_inverse->has_amplifier(), 1.0f * d_window->real, 1.0f * is_cold,
                           1.0f * d_effort.is_best()},
                          model.prior);
    d_context = context;
    const bool is_sparse = doubts() < d_effort.sparse_doubts * d_window->size;
    const double before = is_cold ? INFINITY : glance(model.learned);
    model.previous = std::exchange(
        model.learned, Predictor(d_spectrum.correlation(model.prior, d_effort.order),
                                 LearnedSpectrum::white, is_sparse ? fast_slack : slack));
    model.glimpsed = glance(model.learned);
    const bool was_cold = std::isinf(std::exchange(model.staleness, is_cold ? INFINITY : 0));
    model.is_sure = !is_cold && harm < sure + (model.is_sure ? hysteresis : -hysteresis);
    const bool is_steady = model.is_sure && before < no_better * model.glimpsed;
    model.lifetime = is_steady ? std::min(model.lifetime + lifetime_step, longest_lifetime) : 1;
    d_meter(f0_work);
    // Doubt alone earns few passes: where f0 expects no gain, f1 only raises the peaks.
    const bool is_unsure = std::abs(harm) < unsure && repeats + 1 < Effort::fast().passes;
    const bool goes_on =
        (was_cold || gain_db > worthwhile_db || is_unsure) && repeats + 1 < d_effort.passes;
    if (!is_cold && !goes_on)
        judge(model, harm, own_harm);
    if (goes_on || !model.is_sure || has_drifted(before, model.glimpsed))
        model.previous.order = 0;
    return goes_on;
}

// Rails leave a weak signal the share of the values that they pass. So if the solve makes its
// channel louder by more than that, it has added interference, whatever it has removed elsewhere.
void Solver::judge(SignalModel& model, float harm, float own_harm)
{
    const auto [restored, received, ghosts] = d_spectrum.channel(d_wanted.first, d_wanted.second);
    const bool is_tuned = restored > 0.5f && ghosts < 0.5f;
    // Once more than the power asks for, since a false verdict costs most where little passes.
    const float passed = std::pow(
        1 - doubts() / (d_window->real ? 1.0f : 2.0f) / (span().size() - 2 * most_lags), 3);
    const float rise = std::log((passed * restored + 1e-30f) / (received + 1e-30f));
    const bool shows_rise = restored < 0.5f && !d_inverse->has_stages();
    model.rise = shows_rise ? std::clamp(model.rise + rise, 0.0f, 2 * clear_rise) : 0;
    const float odds = is_tuned ? own_harm - own_odds : harm;
    model.odds = std::clamp(model.odds + odds, sure, -sure);
    model.does_harm = model.odds > (model.does_harm ? -hysteresis : hysteresis) ||
                      model.rise > (model.does_harm ? 0 : clear_rise);
    if (model.rise > 0 && !model.does_harm)
        model.staleness = d_effort.staleness; // the next window is to be judged too
}

// With more doubts than empty bins, or a stretch with nothing known, the samples cannot contradict
// f1. It would then empty the gaps of their signals too, or raise the peaks in every pass.
const Beliefs* Solver::believe()
{
    if (!d_effort.runs_f1 || doubt_share() + d_spectrum.occupied() > 1 ||
        has_blind_stretch(d_memoryless.unknowns())) {
        d_beliefs.count = 0;
        return nullptr;
    }
    d_memoryless.describe(d_beliefs);
    d_networks.f1(d_context, d_beliefs);
    return &d_beliefs;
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
