// SPDX-License-Identifier: GPL-3.0-or-later
#include "learning/filtered_solver.h"

#include "learning/spectra.h"
#include <Eigen/Cholesky>
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

constexpr int steps_per_round = 5;
// This much ranked six limiters rightly on eighteen scenes.
constexpr int glance_round = 1, glance_rounds = 3, glance_steps = 4;
constexpr float nudge_size = 0.004f;
// A limiter turns a weak signal down by up to 6 dB more than a strong one. A bin that rises further
// holds the solver's own error, which would grow if it were believed.
constexpr float most_rise = 2;
// A level that is far too low inflates the signals, which also looks likely. So most of an
// advantage must show as an outright fall of the other bins.
constexpr float advantage_per_fall = 3;

} // namespace

void FilteredSolver::start(const FrontEnd& front_end)
{
    d_trials[0].front_end = front_end;
    d_fit = nullptr;
    d_glancing = false;
    d_phase = Phase::transform;
    d_rounds = 0;
    d_count = 1;
    d_admission.start();
}

void FilteredSolver::start(ChainFit& fit, int held)
{
    start(fit.front_end());
    d_fit = &fit;
    d_held = held;
    d_solution.information.setZero(fit.count(), fit.count());
}

void FilteredSolver::start_glance(ChainFit& fit)
{
    start(fit);
    d_glancing = true;
}

void FilteredSolver::transform()
{
    for (int frame = 0; frame < frames; ++frame) {
        const View first = d_snapshot + frame * hop_size;
        d_stft.analyse({first}, {first + hop_size}, d_received.at(frame * frame_size));
    }
    measure(d_received, d_plain);
    copy(d_received, d_trials[0].restored, bins);
}

// The outer frames are left out, since one of their hops is only half known.
void FilteredSolver::measure(View x, Floats& spectrum)
{
    for (int frame = 1; frame + 1 < frames; ++frame) {
        d_ops.track_power(x + frame * frame_size, 1.0f / frame, d_power.data(), spectrum.data(),
                          frame_size);
    }
}

void FilteredSolver::believe()
{
    measure(d_trials[0].restored, d_restored);
    const float rise = most_rise * mean_of(d_restored) / (mean_of(d_plain) + 1e-30f);
    for (int k = 0; k < frame_size; ++k)
        d_solution.spectrum[k] = std::min(d_restored[k], rise * d_plain[k]);
}

FilteredSolver::Phase FilteredSolver::admit()
{
    believe();
    if (d_glancing)
        d_admission.start(glance_round);
    if ((d_glancing && d_rounds == glance_rounds) ||
        !d_admission.next(d_glancing ? d_plain : d_solution.spectrum))
        return Phase::score;
    for (int k = 0; k < frame_size; ++k) {
        d_belief[k] = 1 - d_admission.rejection()[k];
        d_root[k] = std::sqrt(d_admission.rejection()[k] * d_polyphase.response()[k]);
    }
    Trial& first = d_trials[0];
    if (d_rounds++ == 0) {
        copy(d_received, first.guess, bins);
        for (int at = 0; at < bins; at += frame_size)
            d_ops.multiply(first.guess.at(at), d_belief.data(), frame_size);
        first.earlier = first.guess;
    }
    const int before = d_count;
    if (d_fit && (d_rounds > d_held || d_admission.is_at_floor()))
        d_count = 1 + (d_glancing ? 1 : d_fit->nudged().size());
    for (int index = before; index < d_count; ++index) {
        d_trials[index].guess = first.guess;
        d_trials[index].earlier = first.earlier;
    }
    d_steps = d_trial = d_frame = 0;
    return d_count > 1 ? Phase::nudge : Phase::iterate;
}

void FilteredSolver::nudge()
{
    ++d_trial;
    d_trials[d_trial].front_end = d_fit->with_change(d_fit->nudged()[d_trial - 1], nudge_size);
    if (d_trial + 1 == d_count)
        d_trial = 0, d_phase = Phase::iterate;
}

// Interpolates one frame, which completes the samples of the frame before it.
void FilteredSolver::take_frame(Trial& trial, int frame)
{
    const int factor = trial.front_end.decimator().factor, now = frame % 2;
    if (frame == 0)
        zero(d_fast[now], factor * hop_size);
    if (frame < frames)
        d_polyphase.interpolate(trial.guess.at(frame * frame_size), factor, d_fast[now],
                                d_fast[!now]);
    trial.front_end.excess(d_fast[now], d_excess[now], hop_size);
    if (frame == 0)
        return;
    const int at = (frame - 1) * frame_size;
    d_polyphase.decimate(d_excess[!now], d_excess[now], factor, d_scratch);
    d_ops.add(d_scratch, 1, d_received.at(at), trial.restored.at(at), frame_size);
    Relaxation::for_steps(glance_rounds * glance_steps)
        .advance(trial.restored.at(at), d_belief, trial.guess.at(at), trial.earlier.at(at));
}

FilteredSolver::Phase FilteredSolver::iterate()
{
    Trial& trial = d_trials[d_trial];
    for (int work = 0; work < frames && d_frame <= frames;
         work += trial.front_end.decimator().factor)
        take_frame(trial, d_frame++);
    if (d_frame <= frames)
        return Phase::iterate;
    std::swap(trial.guess, trial.earlier);
    d_frame = 0;
    d_trial = (d_trial + 1) % d_count;
    if (d_trial || ++d_steps < (d_glancing ? glance_steps : steps_per_round))
        return Phase::iterate;
    return d_count > 1 ? Phase::weigh : Phase::admit;
}

// Writes what is left in the rejected bins, or else how a nudge changes that. A change of gain says
// nothing, and would count because the window leaks.
void FilteredSolver::weigh(int index)
{
    constexpr int inner = bins - 2 * frame_size;
    const View base = d_trials[0].restored.at(frame_size);
    const View nudged = d_trials[index].restored.at(frame_size);
    const Split effect = d_effects[index];
    d_ops.add(nudged, index ? -1 : 0, base, effect, inner);
    if (index) {
        const float gain = d_ops.dot(effect, base, inner) / (d_ops.dot(base, base, inner) + 1e-30f);
        d_ops.add(effect, -gain, base, effect, inner);
        d_ops.scale(effect, 1 / nudge_size, INFINITY, effect, inner);
    }
    for (int at = 0; at < inner; at += frame_size)
        d_ops.multiply(effect + at, d_root.data(), frame_size);
}

// A Gauss-Newton step. Every trial moves as the nudges say that the solution will.
void FilteredSolver::move()
{
    FrontEndFit::Matrix precision, &information = d_solution.information;
    FrontEndFit::Vector pull;
    d_fit->prior(precision, pull);
    const auto& numbers = d_fit->nudged();
    // Frames overlap, so each sample counts twice.
    const double weight = 0.5 / d_admission.misfit();
    const auto product = [&](int a, int b) {
        return weight * d_ops.dot(d_effects[a], d_effects[b], bins - 2 * frame_size);
    };
    for (int a = 1; a < d_count; ++a) {
        pull[numbers[a - 1]] -= product(a, 0);
        for (int b = 1; b <= a; ++b) {
            information(numbers[a - 1], numbers[b - 1]) =
                information(numbers[b - 1], numbers[a - 1]) = product(a, b);
        }
    }
    FrontEndFit::Vector step = (information + precision).ldlt().solve(pull);
    if (!step.allFinite())
        return;
    const FrontEndFit::Vector before = d_fit->numbers();
    d_fit->move(step, 0);
    step = d_fit->numbers() - before;
    d_trials[0].front_end = d_fit->front_end();

    for (const auto array : {&Trial::guess, &Trial::earlier, &Trial::restored}) {
        const Split shift = d_effects[0], difference = d_effects[1];
        zero(shift, bins);
        for (int index = 1; index < d_count; ++index) {
            d_ops.add(d_trials[index].*array, -1, d_trials[0].*array, difference, bins);
            d_ops.add(shift, step[numbers[index - 1]] / nudge_size, difference, shift, bins);
        }
        for (int index = 0; index < d_count; ++index)
            d_ops.add(d_trials[index].*array, 1, shift, d_trials[index].*array, bins);
    }
}

// The believed bins were turned up with the signal, which costs them no likelihood.
void FilteredSolver::score()
{
    float plain_db = 0, fall_db = 0, rejected_db = 0;
    d_cleaned_db = 0;
    for (int k = 0; k < frame_size; ++k) {
        const float before = db_per_nat * std::log(d_plain[k] + 1e-30f) / frame_size;
        const float fall = before - db_per_nat * std::log(d_restored[k] + 1e-30f) / frame_size;
        plain_db += before;
        fall_db += fall;
        rejected_db += (1 - d_belief[k]) * fall;
        d_cleaned_db += (1 - d_belief[k]) * std::max(fall, 0.0f);
    }
    const float power = mean_of(d_plain) + 1e-30f;
    const float gain_db = db_per_nat * std::log(mean_of(d_restored) / power + 1e-30f);
    float advantage_db =
        std::min(fall_db + mean_of(d_belief) * gain_db, advantage_per_fall * rejected_db);
    if (!std::isfinite(advantage_db))
        advantage_db = -INFINITY, d_cleaned_db = 0;
    d_solution.surprise_db = plain_db - advantage_db;
    d_solution.flatness_db = d_solution.surprise_db - db_per_nat * std::log(power);
}

bool FilteredSolver::step()
{
    switch (d_phase) {
    case Phase::transform:
        transform();
        d_phase = Phase::admit;
        break;
    case Phase::admit:
        d_phase = admit();
        break;
    case Phase::nudge:
        nudge();
        break;
    case Phase::iterate:
        d_phase = iterate();
        break;
    case Phase::weigh:
        weigh(d_trial);
        if (++d_trial == d_count)
            d_phase = Phase::move;
        break;
    case Phase::move:
        move();
        d_phase = Phase::admit;
        break;
    case Phase::score:
        score();
        return true;
    }
    return false;
}

} // namespace gr::lmlvamp::kernel
