// SPDX-License-Identifier: GPL-3.0-or-later
// How likely a front end makes a window. A likelihood needs the spectrum that fits the window best,
// which is its own autocorrelation, so f0 only gives the start.
#include "solve/solver.h"

#include <cmath>
#include <numeric>

namespace gr::lmlvamp::kernel {
namespace {

constexpr int unsolved = 4 * most_lags; // samples that an end of the stream disturbs
// Of a run's errors, over their mean. It bounds what silence gains.
constexpr float least_power = 1e-4f;

} // namespace

void Solver::update(SignalModel& model)
{
    if (d_is_current)
        return;
    const Range range = span();
    const Autocorrelation signal =
        d_correlate(output() + range.first, range.size(), usual_lags - 1);
    model.predictor = Predictor(signal, least_white);
    model.error =
        model.predictor.error - least_white * signal.power() * model.predictor.precision_re[0];
    d_meter(sample_work * d_window->size);
    if (is_filtered())
        d_filtered.restored_spectrum(model.spectrum);
    d_is_current = true;
}

void Solver::pass(const SignalModel& model, const Inverse* variant)
{
    const Inverse& inverse = variant ? *variant : *d_inverse;
    if (is_filtered())
        return pass_behind_filter(inverse, model.spectrum, least_white);
    d_memoryless.invert(*d_window, inverse, variant, output());
    d_mean = 0;
    take_mean();
    d_is_current = false;
    d_meter(sample_work * d_window->size);
    solve(model.predictor);
}

double Solver::prediction_error(SignalModel& model)
{
    take_mean();
    if (model.predictor.order && !is_filtered()) {
        if (const double error = glance(model.predictor); !has_drifted(error, model.error))
            return error;
    }
    update(model);
    return model.error;
}

double Solver::score(SignalModel& model)
{
    take_mean();
    update(model);
    // The pivots of the last pass are part of the score.
    if (doubts()) {
        pass(model);
        update(model);
    }
    return assess(model, d_residuals);
}

PlainSpectrum Solver::plain_spectrum()
{
    const Range range = span();
    const View received = d_window->samples() + range.first;
    const bool is_hidden =
        is_filtered() ? !d_inverse->front_end.keeps_phase() : d_memoryless.has_noisy_rails();
    d_meter(sample_work * range.size());
    return {is_hidden ? restored() + range.first : plain_inverse(),
            received,
            d_correlate.mean(received, range.size()),
            range.size(),
            d_window->real,
            is_hidden && !is_filtered() ? doubt_share() : 0};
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
