// SPDX-License-Identifier: GPL-3.0-or-later
#include "learning/snapshot_solver.h"

#include "learning/compression.h"
#include "learning/spectra.h"
#include <Eigen/Cholesky>
#include <cmath>
#include <utility>

namespace gr::lmlvamp::kernel {
namespace {

constexpr int steps_per_round = 5;
// A few hidden samples are solved in as few steps. A further step would chase rounding, and
// diverge.
constexpr double solved = 1e-8;
constexpr int shapes_per_step = 4, weighed_frames = snapshot_hops / 2;

// What hiding a share of the amplitudes takes from the likelihood. Without it, any clean carrier
// passes for the output of a limiter. Guessed amplitudes hold no noise, so the floor is too low.
// And what they leave unexplained must be the output's noise, which may be more than is usual.
float hiding_db(float share, float unexplained, float floor)
{
    if (share == 0)
        return 0;
    const float noise = 2 * unexplained / share / (output_noise_share * floor + 1e-30f);
    return db_per_nat * (share / 2 * std::log(std::max(noise, 1.0f)) - std::log(1 - share / 2));
}

} // namespace

void SnapshotSolver::start(const FrontEnd& front_end)
{
    d_front_end = front_end;
    d_fit = nullptr;
    d_solution.hidden_share = 1.0f * front_end.measure(d_raw, size).hidden / size;
    d_phase = Phase::admit;
    d_admission.start();
    zero(d_estimate, size);
    if (front_end.saturates())
        observe();
    else
        copy(d_raw, d_estimate, size);
}

void SnapshotSolver::start(FrontEndFit& fit, int held)
{
    start(fit.front_end());
    d_fit = &fit;
    d_held = held;
    d_solution.information.setZero(fit.count(), fit.count());
}

// Makes the estimate what the samples tell, but for the part of it that they hide.
void SnapshotSolver::observe()
{
    const Observed seen{d_y, d_side};
    const Split beyond = d_image;
    d_front_end.observe(d_raw, d_estimate, seen, size);
    d_front_end.reconcile(seen, d_estimate, d_admission.round() > 0, beyond, size);
    d_front_end.reconcile(seen, d_estimate, 0, d_estimate, size);
    d_ops.add(beyond, -1, d_estimate, beyond, size);
    d_front_end.keep_hidden(seen, beyond, size);
    d_ops.add(d_estimate, 1, beyond, d_estimate, size);
}

void SnapshotSolver::measure(View x, Floats& spectrum)
{
    const float level = d_front_end.level();
    // The outer hops are in one frame only, so their hidden samples are poorly determined.
    for (int hop = 1; hop + 2 < hops; ++hop) {
        d_stft.analyse({x + hop * hop_size, {}, level}, {x + (hop + 1) * hop_size, {}, level},
                       d_bins);
        d_ops.track_power(d_bins, 1.0f / hop, d_power.data(), spectrum.data(), frame_size);
    }
}

// Keeps what lies in the rejected bins.
void SnapshotSolver::filter(View in, Split out)
{
    zero(out, hop_size);
    for (int at = 0; at + hop_size < size; at += hop_size) {
        d_stft.analyse({in + at}, {in + at + hop_size}, d_bins);
        d_ops.multiply(d_bins, d_admission.rejection().data(), frame_size);
        d_stft.synthesise(d_bins, out + at, 1, out + at + hop_size);
    }
}

void SnapshotSolver::drop_hidden(Split x)
{
    if (d_solution.hidden_share == 0)
        return;
    copy(x, d_residual, size);
    d_front_end.keep_hidden({d_y, d_side}, d_residual, size);
    d_ops.add(x, -1, d_residual, x, size);
}

SnapshotSolver::Phase SnapshotSolver::admit()
{
    const bool hides = d_solution.hidden_share > 0;
    const int round = std::max(d_admission.round(), !hides && d_fit ? d_held : 0);
    if (round > d_admission.round())
        d_admission.start(round);
    measure(d_estimate, d_solution.spectrum);
    if ((!hides && !d_fit) || !d_admission.next(d_solution.spectrum))
        return Phase::score;
    d_count = d_fit && (round >= d_held || d_admission.is_at_floor()) ? d_fit->count() : 0;
    for (int k = 0; k < frame_size; ++k)
        d_root[k] = std::sqrt(d_admission.rejection()[k]);
    d_steps = d_part = 0;
    d_gram.setZero(d_count, d_count);
    d_gains.setZero(d_count);
    return d_count ? Phase::believe : Phase::filter;
}

// Takes out of a shape what says nothing: its hidden part, and a mere change of gain, which the
// window would leak into the rejected bins.
void SnapshotSolver::tidy(int k)
{
    SplitArray& shape = d_shapes[k];
    drop_hidden(shape);
    d_gains[k] =
        d_ops.dot(shape, d_believed, size) / (d_ops.dot(d_believed, d_believed, size) + 1e-30f);
    d_ops.add(shape, -d_gains[k], d_believed, shape, size);
}

// Adds one frame to the shapes' inner products in the rejected bins. Every other frame is enough.
void SnapshotSolver::weigh(int frame)
{
    const int at = 2 * frame * hop_size;
    for (int k = 0; k < d_count; ++k) {
        d_stft.analyse({d_shapes[k].at(at)}, {d_shapes[k].at(at + hop_size)}, d_shape_bins[k]);
        d_ops.multiply(d_shape_bins[k], d_root.data(), frame_size);
        for (int j = 0; j <= k; ++j)
            d_gram(j, k) = d_gram(k, j) += d_ops.dot(d_shape_bins[k], d_shape_bins[j], frame_size);
    }
}

// The shapes are nearly alike, which would take conjugate gradients many steps to sort out.
void SnapshotSolver::precondition()
{
    constexpr double rounding = 1e-5; // of the inner products
    const double unit = 1 / std::pow(d_front_end.level(), 2);
    d_solution.information = d_gram / (unit * d_admission.rest());
    d_fit->prior(d_precision, d_pull);
    d_precision *= unit * d_admission.misfit();
    d_pull *= unit * d_admission.misfit();
    d_precision.diagonal() += rounding * d_gram.diagonal();
    d_inverse =
        (d_gram + d_precision).ldlt().solve(FrontEndFit::Matrix::Identity(d_count, d_count));
}

// One step of conjugate gradients on the energy in the rejected bins. d_image holds the filtered
// direction, or at first the filtered estimate.
SnapshotSolver::Phase SnapshotSolver::descend()
{
    FrontEndFit::Vector image(d_count);
    for (int k = 0; k < d_count; ++k)
        image[k] = d_ops.dot(d_image, d_shapes[k], size);
    d_front_end.keep_hidden({d_y, d_side}, d_image, size);
    if (d_steps == 0) {
        d_ops.scale(d_image, -1, INFINITY, d_residual, size);
        zero(d_change, size);
        zero(d_search, size);
        d_moved = d_heading = FrontEndFit::Vector::Zero(d_count);
        if (!d_count)
            d_pull = d_moved, d_inverse = d_precision = d_gram;
        d_pull -= image;
        d_energy = INFINITY;
    } else {
        image += d_precision * d_heading;
        const double length =
            d_energy / (d_ops.dot(d_search, d_image, size) + d_heading.dot(image));
        if (!(length > 0 && std::isfinite(length)))
            return Phase::move;
        d_ops.add(d_change, length, d_direction, d_change, size);
        d_ops.add(d_residual, -length, d_image, d_residual, size);
        d_moved += length * d_heading;
        d_pull -= length * image;
    }
    if (d_steps++ == (d_solution.hidden_share > 0 ? steps_per_round : 2))
        return Phase::move;

    const FrontEndFit::Vector scaled = d_inverse * d_pull;
    const double energy = d_ops.dot(d_residual, d_residual, size) + d_pull.dot(scaled);
    const double carried = energy / std::exchange(d_energy, energy);
    if (d_steps == 1)
        d_solved_energy = solved * energy;
    if (!(energy > d_solved_energy && std::isfinite(energy)))
        return Phase::move;
    d_ops.add(d_residual, carried, d_search, d_search, size);
    d_heading = scaled + carried * d_heading;
    copy(d_search, d_direction, size);
    for (int k = 0; k < d_count; ++k)
        d_ops.add(d_direction, d_heading[k], d_shapes[k], d_direction, size);
    return Phase::filter;
}

void SnapshotSolver::move()
{
    const double share = d_count ? d_fit->move(d_moved, d_solution.hidden_share) : 1;
    d_ops.add(d_estimate, share, d_change, d_estimate, size);
    if (d_count) {
        const float gain = (1 + share * d_gains.dot(d_moved)) * d_front_end.level();
        d_front_end = d_fit->front_end();
        d_ops.scale(d_estimate, gain / d_front_end.level(), INFINITY, d_estimate, size);
        d_solution.hidden_share = 1.0f * d_front_end.measure(d_raw, size).hidden / size;
    }
    observe();
}

void SnapshotSolver::score()
{
    constexpr int first = hop_size, inner = size - 2 * first;
    const float level = d_front_end.level();
    const Split input = d_change, low = d_image, high = d_direction;
    d_ops.scale(d_estimate.at(first), level, INFINITY, input, inner);
    const Compression compression(d_front_end, input, low, high, inner);

    d_front_end.apply(input, high, inner);
    d_ops.add(high, -1, d_raw.at(first), high, inner);
    const float unexplained = d_ops.dot(high, high, inner) / inner / (compression.gain + 1e-30f);

    // The offset stays in the output, so it earns nothing.
    Floats& spectrum = d_root;
    copy(d_estimate, input, size);
    shift(input, d_front_end.offset() / level, size);
    measure(input, spectrum);
    float logs = 0, total = 1e-30f;
    for (const float bin : spectrum) {
        logs += std::log(bin + 1e-30f) / frame_size;
        total += bin / frame_size;
    }
    d_solution.surprise_db = db_per_nat * (logs + compression.log_volume);
    if (d_front_end.keeps_phase())
        d_solution.surprise_db +=
            hiding_db(d_solution.hidden_share, unexplained, floor_of(spectrum, d_power));
    d_solution.image_share = std::norm(d_front_end.shape().mixer.value_or(Mixer{}).image);
    d_solution.flatness_db = db_per_nat * (logs - std::log(total));
}

bool SnapshotSolver::step()
{
    switch (d_phase) {
    case Phase::admit:
        d_phase = admit();
        break;
    case Phase::believe:
        // The shapes come from the believed signals alone. Taken from the samples they would hold
        // their noise, and favour a curve that shrinks it.
        filter(d_estimate, d_image);
        d_ops.add(d_estimate, -1, d_image, d_believed, size);
        d_phase = Phase::shape;
        break;
    case Phase::shape:
        d_fit->shapes(d_believed, d_shapes);
        drop_hidden(d_believed);
        d_phase = Phase::tidy;
        break;
    case Phase::tidy:
        for (const int end = std::min(d_part + shapes_per_step, d_count); d_part < end; ++d_part)
            tidy(d_part);
        if (d_part == d_count)
            d_phase = Phase::weigh, d_part = 0;
        break;
    case Phase::weigh:
        for (int work = 0; work < FrontEndFit::most && d_part < weighed_frames; work += d_count)
            weigh(d_part++);
        if (d_part == weighed_frames) {
            precondition();
            d_phase = Phase::descend; // `believe` has filtered the estimate
        }
        break;
    case Phase::filter:
        filter(d_steps ? d_direction : d_estimate, d_image);
        d_phase = d_count > 1 ? Phase::descend : descend();
        break;
    case Phase::descend:
        d_phase = descend();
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
