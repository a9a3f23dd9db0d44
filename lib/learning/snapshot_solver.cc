// SPDX-License-Identifier: GPL-3.0-or-later
#include "learning/snapshot_solver.h"

#include "learning/spectra.h"
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

// The threshold starts 10 dB under the strongest bin, and falls by 6 dB in each round. With 10 dB,
// a wide signal beside a strong carrier was admitted together with its distortion.
constexpr float first_threshold = 0.1f, threshold_step = 0.25f;
constexpr float unadmitted = 0.01f; // the variance of the other bins, relative to the threshold
constexpr float above_floor = 2;    // the lowest threshold; noise alone seldom reaches it
constexpr int steps_per_round = 5, most_rounds = 14, rounds_at_floor = 3;

constexpr float level_probe = 1e-3f, largest_level_step = 0.02f; // relative

} // namespace

void SnapshotSolver::start(const FrontEnd& front_end, bool fit_level)
{
    d_front_end = front_end;
    d_hidden_share = 1.0f * front_end.measure(d_raw, size).hidden / size;
    d_fits_level = fit_level && front_end.keeps_phase();
    d_phase = Phase::admit;
    d_round = d_rounds_at_floor = 0;
    zero(d_estimate, size);
    observe();
    measure(d_raw, 1, d_plain);
}

// Makes the estimate what the samples tell, but for the part of it that they hide.
void SnapshotSolver::observe()
{
    const Observed seen{d_y, d_side};
    const Split beyond = d_image;
    d_front_end.observe(d_raw, d_estimate, seen, size);
    d_front_end.reconcile(seen, d_estimate, d_round > 0, beyond, size);
    d_front_end.reconcile(seen, d_estimate, 0, d_estimate, size);
    d_ops.add(beyond, -1, d_estimate, beyond, size);
    d_front_end.keep_hidden(seen, beyond, size);
    d_ops.add(d_estimate, 1, beyond, d_estimate, size);
}

void SnapshotSolver::measure(View x, float scale, Floats& spectrum)
{
    // The outer hops are in one frame only, so their hidden samples are poorly determined.
    for (int hop = 1; hop + 2 < hops; ++hop) {
        d_stft.analyse({x + hop * hop_size, {}, scale}, {x + (hop + 1) * hop_size, {}, scale},
                       d_bins);
        d_ops.track_power(d_bins, 1.0f / hop, d_power.data(), spectrum.data(), frame_size);
    }
}

void SnapshotSolver::filter(View in, const Floats& gain, Split out)
{
    zero(out, hop_size);
    for (int at = 0; at + hop_size < size; at += hop_size) {
        d_stft.analyse({in + at}, {in + at + hop_size}, d_bins);
        d_ops.multiply(d_bins, gain.data(), frame_size);
        d_stft.synthesise(d_bins, out + at, 1, out + at + hop_size);
    }
}

// Returns false when nothing more can be admitted.
bool SnapshotSolver::admit()
{
    measure(d_estimate, d_front_end.level(), d_spectrum);
    const float peak = *std::max_element(d_spectrum.begin(), d_spectrum.end());
    const float floor = floor_of(d_spectrum, d_power) + 1e-10f * peak + 1e-30f;
    const float threshold = std::max<float>(
        peak * first_threshold * std::pow(threshold_step, d_round), above_floor * floor);
    const bool at_floor = threshold == above_floor * floor;
    if (d_round++ == most_rounds || (at_floor && d_rounds_at_floor++ == rounds_at_floor))
        return false;
    const float rest = std::max(floor, unadmitted * threshold);
    for (int k = 0; k < frame_size; ++k) {
        const float near = highest_near(d_spectrum, k, 1);
        const float signal = at_floor           ? std::max(d_spectrum[k] - threshold, 0.0f)
                             : near > threshold ? near
                                                : 0;
        d_rejection[k] = rest / (signal + rest);
    }
    return true;
}

// The least input that gives an output at this level, in units of the present one.
void SnapshotSolver::invert(View output, float level, Split input)
{
    const FrontEnd trial = d_front_end.at_level(level);
    trial.observe(output, d_estimate, {input, d_side}, size);
    trial.reconcile({input, d_side}, input, 0, input, size);
    d_ops.scale(input, level / d_front_end.level(), INFINITY, input, size);
}

// A wrong level leaves distortion of a known shape. That shape is taken from the believed signals
// alone: taken from the samples, it would hold their noise, and favour a level that shrinks it.
void SnapshotSolver::find_level_shape()
{
    const float level = d_front_end.level();
    const Split believed = d_image, spare = d_direction;
    filter(d_estimate, d_rejection, believed);
    d_ops.add(d_estimate, -1, believed, believed, size);
    d_ops.scale(believed, level, INFINITY, spare, size);
    d_front_end.apply(spare, spare, size);
    invert(spare, level * (1 + level_probe), d_shape);
    invert(spare, level, spare);
    d_ops.add(d_shape, -1, spare, d_shape, size);
    // A mere change of gain says nothing, yet the window would leak it into the rejected bins.
    copy(believed, spare, size);
    drop_hidden(spare);
    drop_hidden(d_shape);
    d_shape_gain = d_ops.dot(d_shape, spare, size) / (d_ops.dot(spare, spare, size) + 1e-30f);
    d_ops.add(d_shape, -d_shape_gain, spare, d_shape, size);
    d_shape_energy = d_ops.dot(d_shape, d_shape, size) + 1e-30f;
    d_shape_start = d_ops.dot(d_estimate, d_shape, size);
}

void SnapshotSolver::drop_hidden(Split x)
{
    copy(x, d_residual, size);
    d_front_end.keep_hidden({d_y, d_side}, d_residual, size);
    d_ops.add(x, -1, d_residual, x, size);
}

// Turns the part of the shape that the estimate has taken on into a change of level.
void SnapshotSolver::move_level()
{
    const float taken = (d_ops.dot(d_estimate, d_shape, size) - d_shape_start) / d_shape_energy;
    const float change = std::clamp(taken * level_probe, -largest_level_step, largest_level_step);
    if (!std::isfinite(change))
        return;
    d_front_end = d_front_end.at_level(d_front_end.level() * (1 + change));
    d_ops.scale(d_estimate, (1 + d_shape_gain * change / level_probe) / (1 + change), INFINITY,
                d_estimate, size);
}

// One step of conjugate gradients on the energy in the rejected bins. It moves the hidden samples,
// and the others only along the level's shape.
void SnapshotSolver::descend()
{
    filter(d_steps ? d_direction : d_estimate, d_rejection, d_image);
    const float along = d_fits_level ? d_ops.dot(d_image, d_shape, size) / d_shape_energy : 0;
    d_front_end.keep_hidden({d_y, d_side}, d_image, size);
    if (d_fits_level)
        d_ops.add(d_image, along, d_shape, d_image, size);
    const double before = d_residual_energy;
    if (d_steps == 0) {
        d_ops.scale(d_image, -1, INFINITY, d_residual, size);
        copy(d_residual, d_direction, size);
    } else if (const double curvature = d_ops.dot(d_direction, d_image, size); curvature > 0) {
        d_ops.add(d_estimate, before / curvature, d_direction, d_estimate, size);
        d_ops.add(d_residual, -before / curvature, d_image, d_residual, size);
    }
    d_residual_energy = d_ops.dot(d_residual, d_residual, size);
    if (d_steps && before > 0)
        d_ops.add(d_residual, d_residual_energy / before, d_direction, d_direction, size);
}

bool SnapshotSolver::step()
{
    switch (d_phase) {
    case Phase::admit:
        d_phase = d_fits_level ? Phase::shape : Phase::descend;
        d_steps = 0;
        return !admit();
    case Phase::shape:
        find_level_shape();
        d_phase = Phase::descend;
        break;
    case Phase::descend:
        descend();
        if (d_steps++ == (d_hidden_share > 0 ? steps_per_round : 1) || !(d_residual_energy > 0)) {
            if (d_fits_level)
                move_level();
            observe();
            d_phase = Phase::admit;
        }
    }
    return false;
}

} // namespace gr::lmlvamp::kernel
