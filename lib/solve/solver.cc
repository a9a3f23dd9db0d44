// SPDX-License-Identifier: GPL-3.0-or-later
#include "solve/solver.h"

#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

constexpr int reach = MemorylessSolver::reach;
// The white noise in the model, as a share of its power, for each pass from a cold start. A high one
// hides all but the strongest signals, so a ghost is explained before it could be believed.
constexpr double least_white = 1e-5;
constexpr double cold_start[] = {0.3, 0.07, 0.015, 3e-3, 3e-4, least_white, least_white};
// The prediction error of a model that is this many times the least is outdated. One that has risen
// by the second factor, even so, belongs to new signals.
constexpr double outdated = 2, changed = 1.5;
// The noise after a limiter, as a share of the floor. A clean carrier of steady amplitude looks
// limited too, but its noise is not squeezed, which is why the share has a ceiling.
constexpr double least_noise = 0.03, most_noise = 0.5;
constexpr float threshold_per_white = 0.3f; // behind a filter, the share of the peak bin

// Cycles for a sample, for an unknown, and for a step at each multiple of the rate.
constexpr int sample_work = 8, unknown_work = 70, step_work = 6;

} // namespace

Solver::Solver(int size, Effort effort, Meter meter)
    : d_effort(effort), d_meter(std::move(meter)), d_restored(size + 2 * Window::margin), d_memoryless(size, effort.order),
      d_filtered(size), d_correlate(size + 2 * reach), d_residuals(size)
{
}

void Solver::load(const Window& window, const Inverse& inverse)
{
    d_window = &window;
    d_inverse = &inverse;
    if (is_filtered())
        d_filtered.load(window);
}

Range Solver::span() const
{
    return {std::max(d_window->first, -reach), std::min(d_window->end, d_window->size + reach)};
}

Sample Solver::offset() const
{
    return is_filtered() ? 0 : d_memoryless.offset() + d_inverse->front_end.offset();
}

void Solver::start(SignalModel& model)
{
    const Range range = span();
    model.signal = d_correlate(d_window->samples() + range.first, range.size(), d_effort.order);
    model.predictor = Predictor(model.signal, least_white);
    model.noise = most_noise * model.predictor.floor();
    if (is_filtered()) {
        model.spectrum = d_filtered.load(*d_window);
    } else if (d_inverse->has_stages()) {
        d_memoryless.invert(*d_window, *d_inverse, model.noise, false, output());
        model.signal = d_correlate(output() + range.first, range.size(), d_effort.order);
        model.predictor = Predictor(model.signal, least_white);
    }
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
    if (is_filtered()) {
        d_filtered.solve(inverse.front_end, model.spectrum, threshold_per_white * predictor.white,
                         d_effort.filter_steps, output());
        d_meter(step_work * d_effort.filter_steps * inverse.front_end.decimator().factor * size);
        return;
    }
    d_memoryless.invert(*d_window, inverse, model.noise, variant, output());
    d_memoryless.solve(predictor, output());
    d_meter(sample_work * size + unknown_work * doubts());
}

void Solver::update(SignalModel& model)
{
    const Range range = span();
    model.signal = d_correlate(output() + range.first, range.size(), d_effort.order);
    model.predictor = Predictor(model.signal, least_white);
    const double floor = model.predictor.floor();
    if (is_filtered())
        d_filtered.restored_spectrum(model.spectrum);
    else
        model.noise = std::clamp<double>(d_memoryless.noise_left(), least_noise * floor,
                                         most_noise * floor);
    d_is_current = true;
    d_meter(sample_work * d_window->size);
}

// Passes from the last window's model. Returns false if the signals have changed.
bool Solver::improve(SignalModel& model)
{
    const Predictor before = model.predictor;
    pass(model);
    if (!doubts() && !is_filtered())
        return true;
    update(model);
    const bool is_outdated = before.error_on(model.signal) > outdated * model.predictor.error;
    for (int count = 1; count < d_effort.passes + is_outdated; ++count) {
        pass(model);
        update(model);
    }
    return model.predictor.error < changed * before.error;
}

void Solver::restore(SignalModel& model)
{
    const bool is_warm = model.known();
    if (is_warm && improve(model))
        return;
    const SignalModel warm = model;
    start(model);
    for (const double white : cold_start) {
        pass(model, Predictor(model.signal, white), nullptr);
        if (!doubts() && !is_filtered())
            break;
        update(model);
    }
    if (is_warm && !(model.predictor.error < warm.predictor.error)) {
        pass(warm);
        update(model);
    }
}

double Solver::score(SignalModel& model)
{
    settle(model);
    return assess(model, d_residuals);
}

double Solver::assess(const SignalModel& model, Residuals& out, double unit)
{
    // Near an end of the stream, the values in doubt are left as they are.
    const Range whole = span();
    const Range range{padded(std::max(whole.first + reach, 0)),
                      std::min(whole.end - reach, d_window->size) & -widest_vector};
    const int size = range.size();
    zero(out.errors, d_window->size);
    std::fill(out.misfits.begin(), out.misfits.end(), 0.0f);
    out.error = out.log_volume = 0;
    if (!size)
        return 0;

    const Predictor& predictor = model.predictor;
    const ArrayOps& ops = array_ops();
    const Split errors = out.errors.at(range.first);
    predictor.residual(output() + range.first, errors, size);
    const double error = ops.dot(errors, errors, size) / size + 1e-30;
    out.error = unit ? unit : error;
    const double dimensions = d_window->real ? 0.5 : 1;
    ops.scale(errors, std::sqrt(dimensions / out.error), INFINITY, errors, size);

    const double noise = std::min<double>(model.noise, most_noise * out.error / predictor.precision_re[0]);
    out.log_volume = is_filtered()
                         ? size * d_filtered.log_volume()
                         : d_memoryless.log_volume(range, out.error / dimensions, noise, out.misfits.data());
    const View misfits{out.misfits.data(), out.misfits.data()};
    d_meter(sample_work * size);
    return dimensions * size * std::log(error) + ops.dot(misfits, misfits, d_window->size) / 2 +
           out.log_volume;
}

} // namespace gr::lmlvamp::kernel
