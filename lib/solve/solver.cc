// SPDX-License-Identifier: GPL-3.0-or-later
#include "solve/solver.h"

#include <cmath>
#include <numeric>

namespace gr::lmlvamp::kernel {
namespace {

constexpr int unsolved = 4 * most_lags; // samples that an end of the stream disturbs
constexpr int order = usual_lags - 1;
// The white noise in the model, as a share of its power, for each pass from a cold start. A high
// one hides all but the strongest signals, so a ghost is explained before it could be believed.
constexpr double least_white = 1e-5;
constexpr double cold_start[] = {0.3, 0.07, 0.015, 3e-3, 3e-4, least_white};
// Then the passes go on while they lower the prediction error by a tenth.
constexpr double settled = 0.9;
constexpr size_t most_cold_passes = 20;
// The prediction error of a model that is this many times the least is outdated. One that has risen
// by the second factor, even so, belongs to new signals.
constexpr double outdated = 2, changed = 1.5;
constexpr double drifted = 1.25; // a glance that finds this much more error calls for an update
// A shorter, quicker predictor may cost this rise in error. With more unknowns for each sample than
// the second figure, it could not tell a carrier from its harmonics.
constexpr double slack = 1.4, sparse_doubts = 0.6;
constexpr float least_power =
    1e-4f; // of a run's errors, over their mean; it bounds what silence gains
constexpr float threshold_per_white = 0.3f; // behind a filter, the share of the peak bin

// Cycles for a sample, for an unknown, and for a step at each multiple of the rate.
constexpr int sample_work = 8, unknown_work = 70, step_work = 6;

} // namespace

Solver::Solver(int size, Effort effort, Meter meter)
    : d_effort(effort), d_meter(std::move(meter)), d_restored(size + 2 * Window::margin),
      d_inverted(d_restored), d_memoryless(size, effort.polishes ? most_lags - 1 : order),
      d_filtered(size), d_correlate(size + 2 * Window::margin), d_residuals(size)
{
}

void Solver::load(const Window& window, const Inverse& inverse, bool set_aside)
{
    d_sets_mean_aside = set_aside;
    d_window = &window;
    d_inverse = &inverse;
    if (is_filtered())
        d_filtered.load(window);
}

Range Solver::span() const
{
    return {std::max(d_window->first, -d_window->reach),
            std::min(d_window->end, d_window->size + d_window->reach)};
}

void Solver::take_mean()
{
    const Range range = span();
    d_mean = d_sets_mean_aside ? d_correlate.mean(output() + range.first, range.size()) : 0;
    shift(output() + -d_window->reach, -d_mean, d_window->size + 2 * d_window->reach);
}

void Solver::start(SignalModel& model)
{
    if (is_filtered()) {
        model.spectrum = d_filtered.load(*d_window);
        copy(d_window->samples() + -d_window->reach, output() + -d_window->reach,
             d_window->size + 2 * d_window->reach);
    } else {
        d_memoryless.invert(*d_window, *d_inverse, false, output());
    }
    take_mean();
    correlate(model);
}

void Solver::correlate(SignalModel& model)
{
    const Range range = span();
    model.signal = d_correlate(output() + range.first, range.size(), order);
    model.predictor = Predictor(model.signal, least_white);
    model.kept = model.predictor;
    model.age = 0;
    model.error = model.predictor.error -
                  least_white * model.signal.power() * model.predictor.precision_re[0];
    d_meter(sample_work * d_window->size);
}

void Solver::pass(const SignalModel& model, const Inverse* variant)
{
    pass(model, model.predictor, variant);
}

void Solver::pass(const SignalModel& model, const Predictor& predictor, const Inverse* variant)
{
    const Inverse& inverse = variant ? *variant : *d_inverse;
    const int size = d_window->size;
    d_is_current = false;
    d_order = predictor.order;
    if (is_filtered()) {
        d_filtered.solve(
            inverse.front_end, model.spectrum,
            std::max<float>(threshold_per_white * predictor.white, d_effort.filter_depth),
            d_effort.filter_steps, output());
        take_mean();
        d_meter(step_work * d_effort.filter_steps * inverse.front_end.decimator().factor * size);
        return;
    }
    d_memoryless.invert(*d_window, inverse, variant, output());
    take_mean();
    d_memoryless.solve(predictor, output());
    d_meter(sample_work * size + unknown_work * doubts());
}

void Solver::update(SignalModel& model)
{
    correlate(model);
    if (is_filtered())
        d_filtered.restored_spectrum(model.spectrum);
    d_is_current = true;
}

bool Solver::may_keep(const SignalModel& model) const
{
    const Range range = span();
    return model.age < d_effort.oldest_model && !is_filtered() && range.first < 0 &&
           range.end >= d_window->size;
}

// A glance at one vector in eight costs a tenth of an update.
bool Solver::still_fits(SignalModel& model)
{
    constexpr int stride = 8 * widest_vector;
    const Split errors = d_residuals.errors;
    int count = 0;
    for (int at = stride - widest_vector; at < d_window->size; at += stride, count += widest_vector)
        model.predictor.residual(output() + at, errors + count, widest_vector);
    const double error = array_ops().dot(errors, errors, count) / count;
    const double expected = model.predictor.error -
                            least_white * model.signal.power() * model.predictor.precision_re[0];
    ++model.age;
    model.error = error;
    return error < drifted * expected && drifted * drifted * error > expected;
}

// Passes from the last window's model. Returns false if the signals have changed.
bool Solver::improve(SignalModel& model)
{
    const Predictor before = model.predictor;
    const bool keeps = may_keep(model);
    pass(model, keeps ? model.kept : model.predictor, nullptr);
    if (keeps && still_fits(model))
        return true;
    // A long predictor that fed the next model would come to believe in the ghosts.
    if (d_order > order)
        pass(model);
    update(model);
    if (!doubts() && !is_filtered())
        return true;
    const bool is_outdated = before.error_on(model.signal) > outdated * model.predictor.error;
    for (int count = 1; count < d_effort.passes + is_outdated; ++count) {
        pass(model);
        update(model);
    }
    if (!d_effort.polishes && doubts() < sparse_doubts * d_window->size)
        model.kept = Predictor(model.signal, least_white, slack);
    // A model that is still getting better is not kept.
    if (model.predictor.error < settled * before.error)
        model.age = d_effort.oldest_model;
    return model.predictor.error < changed * before.error;
}

void Solver::restore(SignalModel& model)
{
    const bool is_warm = model.known();
    if (is_warm && improve(model))
        return;
    const SignalModel warm = model;
    start(model);
    for (size_t count = 0; count < most_cold_passes; ++count) {
        const double before = model.predictor.error;
        const bool anneals = count < std::size(cold_start);
        pass(model, anneals ? Predictor(model.signal, cold_start[count]) : model.predictor,
             nullptr);
        if ((d_is_current = !doubts() && !is_filtered()))
            break;
        update(model);
        if (!anneals && model.predictor.error > settled * before)
            break;
    }
    if (is_warm && !(model.predictor.error < warm.predictor.error)) {
        pass(warm);
        update(model);
    }
    model.age = d_effort.oldest_model;
}

void Solver::polish(SignalModel& model)
{
    if (!d_effort.polishes || !(doubts() || is_filtered()) || d_order > order)
        return;
    const Range range = span();
    if (!is_filtered())
        model.kept = {d_correlate(output() + range.first, range.size(), most_lags - 1),
                      least_white};
    pass(model, model.kept, nullptr);
}

double Solver::score(SignalModel& model)
{
    // The pivots of the last pass are part of the score.
    if (doubts() && d_order != order)
        pass(model);
    if (!d_is_current)
        update(model);
    return assess(model, d_residuals);
}

PlainSpectrum Solver::plain_spectrum()
{
    const Range range = span();
    const View received = d_window->samples() + range.first;
    Split inverted = output() + range.first;
    if (!is_filtered() && !d_memoryless.has_noisy_rails()) {
        d_memoryless.invert(*d_window, *d_inverse, true, d_inverted.at(Window::margin));
        inverted = d_inverted.at(Window::margin + range.first);
        shift(inverted, -d_correlate.mean(inverted, range.size()), range.size());
    }
    d_meter(sample_work * range.size());
    return {inverted, received, d_correlate.mean(received, range.size()), range.size(),
            d_window->real};
}

double Solver::assess(const SignalModel& model, Residuals& out, const Residuals* base)
{
    constexpr int run = Residuals::run;
    // Near an end of the stream, the values in doubt are left as they are.
    const Range whole = span();
    const Range range{(std::max(whole.first + unsolved, 0) + run - 1) / run * run,
                      std::min(whole.end - unsolved, d_window->size) / run * run};
    zero(out.errors, d_window->size);
    std::fill(out.misfits.begin(), out.misfits.end(), 0.0f);
    for (Floats* each : {&out.powers, &out.volumes, &out.nats})
        std::fill(each->begin(), each->end(), 0.0f);
    if (!range.size())
        return 0;

    const ArrayOps& ops = array_ops();
    model.predictor.residual(output() + range.first, out.errors.at(range.first), range.size());
    const float dimensions = d_window->real ? 0.5f : 1;
    const float least = least_power * model.predictor.error;
    double logs = 0;
    for (int at = range.first; at < range.end; at += run) {
        const Split errors = out.errors.at(at);
        const float power = (ops.dot(errors, errors, run) / run + least) / dimensions;
        logs += out.nats[at / run] = run * std::log(power);
        out.powers[at / run] = base ? base->powers[at / run] : power;
        ops.scale(errors, 1 / std::sqrt(out.powers[at / run]), INFINITY, errors, run);
    }
    const double floor = std::exp(logs / range.size()) / model.predictor.precision_re[0];
    const float volume_per_gain = is_filtered() ? d_filtered.volume_per_gain() : 0;
    if (!is_filtered())
        d_memoryless.assess(range, floor, base, out);
    for (int at = range.first; at < range.end; at += run) {
        const auto power = [&](View x, Sample less) {
            float total = 1e-30f;
            for (int i = at; i < at + run; ++i)
                total += std::norm(Sample(x.re[i], x.im[i]) - less);
            return total;
        };
        if (is_filtered())
            out.volumes[at / run] =
                run * volume_per_gain *
                std::log(power(d_window->samples(), d_mean) / power(output(), 0));
        // A value on an exact rail has a probability and no density, whatever the front end.
        if (is_filtered() && d_window->rails.any())
            out.volumes[at / run] +=
                d_window->count_on_rails(at, run) *
                std::log(model.predictor.precision_re[0] / out.powers[at / run]) / 2;
        const View misfits{&out.misfits[at], &out.misfits[at + run / 2]};
        float& nats = out.nats[at / run];
        nats = dimensions * nats + ops.dot(misfits, misfits, run / 2) + out.volumes[at / run];
    }
    d_meter(sample_work * range.size());
    return std::reduce(out.nats.begin(), out.nats.end(), 0.0);
}

} // namespace gr::lmlvamp::kernel
