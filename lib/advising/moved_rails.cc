// SPDX-License-Identifier: GPL-3.0-or-later
#include "advising/moved_rails.h"

#include "dsp/stft.h"
#include <Eigen/Dense>
#include <bitset>
#include <numeric>

namespace gr::lmlvamp::kernel {
namespace {

constexpr int length = 4096, bins = 2 * length; // of a snapshot, and of its padded transform
// Hops between looks that find nothing. The pause grows by the first after each, up to the second.
constexpr double pause_step = 1024, longest_pause = 8192;
constexpr float louder = 2; // a hop that cuts the pause short

// Distances are in units of half the square's width.
constexpr float on_side = 0.01f, inside = 0.05f;
// A side is fitted to ever fewer of the outermost samples.
constexpr float depths[] = {0.12f, 0.04f, 0.02f, on_side, on_side};
constexpr float tilted = 0.004f; // a side's slope that a DC blocker does not cause
// A carrier or a sine also dwells at its peak, but is on a side only 1.4 times as often as inside.
constexpr int pile_ratio = 2, pile_count = 32;
// Samples must cover 0.7 of a side without a gap. A circle stays on a line for 0.4, and a
// constellation has gaps.
constexpr int cells = 40, covered_cells = 14;
constexpr int trial_levels = 4;      // for the rails, in the 3 dB under the largest amplitude
constexpr float quiet_bins = 0.223f; // the lowest fifth of a spectrum of noise, over its mean
constexpr float tiny = 1e-30f;

// The least difference from the first few values, which is the converter's step if it has one.
float step_of(const float* values)
{
    float step = INFINITY;
    for (int i = 0; i < length; ++i) {
        if (const float gap = std::abs(values[i] - values[i % 16]); gap > 0)
            step = std::min(step, gap);
    }
    return step;
}

} // namespace

struct MovedRails::Sides {
    int on = 0, within = 0, beyond = 0; // samples
    int tied = 0; // those that share a side's extreme value, as on rails that have not moved
    bool is_long = false; // one of them
    // Mean squares, over the samples that are on a side: of their distance, and of its slope.
    double blur = 0, tilt = 0;
    float unit = 0;

    bool are_rails() const
    {
        return is_long && on > pile_ratio * within + pile_count && beyond < on / 10;
    }
};

MovedRails::MovedRails()
    : d_fft(bins), d_snapshot(length), d_bins(bins), d_window(hann(length)), d_power(bins)
{
    d_near.reserve(length);
}

void MovedRails::observe(View samples, int size)
{
    auto& s = d_seen;
    ++s.since_look, ++s.since_found;
    const float power = d_ops.dot(samples, samples, size);
    const double pause = mover() == Mover::none ? std::max(d_memory, s.pause) : d_memory;
    if (power > louder * s.loudest)
        s.pause = 0;
    else if (!s.filled && s.since_look < pause)
        return;
    s.loudest = s.filled ? std::max(s.loudest, power) : power;
    size = std::min(size, length - s.filled);
    copy(samples, d_snapshot.at(s.filled), size);
    if ((s.filled += size) < length)
        return;
    s.filled = 0, s.since_look = 0;
    s.pause = std::min(s.pause + pause_step, longest_pause);
    if (const Mover found = look(); found != Mover::none)
        s.mover = found, s.since_found = s.pause = 0;
}

// One look may fall between two bursts, so a finding outlasts the next.
Mover MovedRails::mover() const
{
    return d_seen.since_found < 2 * (d_memory + length / hop_size) ? d_seen.mover : Mover::none;
}

Mover MovedRails::look()
{
    Sides sides = find_sides(d_snapshot);
    if (sides.tied > pile_count && 4 * sides.tied > sides.on)
        return Mover::none;
    // Coarse steps give flat sides to any shape.
    if (step_of(d_snapshot.at(0).re) > 2 * on_side * sides.unit)
        return Mover::none;
    Mover mover = sides.tilt > tilted * tilted ? Mover::iq_correction : Mover::filter;
    if (!sides.are_rails()) {
        const auto spin = find_spin();
        if (!spin || !(sides = find_sides(unspun(*spin))).are_rails())
            return Mover::none;
        // The spin is known only to a quarter of a turn, which matters if the rails are uneven.
        for (int quarter = 1; quarter < 4; ++quarter) {
            const Sides other = find_sides(unspun({spin->step + quarter * M_PI / 2, spin->phase}));
            if (other.are_rails() && other.blur < sides.blur)
                sides = other;
        }
        mover = Mover::frequency_shift;
    }
    // A transmitter can send a square too, but the receiver's noise then lies on its sides. Half of
    // that is across them, and a rail must show under half of this.
    return 4 * sides.blur * sides.unit * sides.unit < noise_power() ? mover : Mover::none;
}

View MovedRails::unspun(Spin spin)
{
    const View y = d_snapshot;
    const Split still = d_bins;
    const auto step = std::polar(1.0, -spin.step);
    auto turn = std::polar(1.0, -spin.phase);
    for (int i = 0; i < length; ++i, turn *= step) {
        const auto z = turn * std::complex<double>(y.re[i], y.im[i]);
        still.re[i] = z.real(), still.im[i] = z.imag();
    }
    return still;
}

MovedRails::Sides MovedRails::find_sides(View y)
{
    const auto re = std::minmax_element(y.re, y.re + length);
    const auto im = std::minmax_element(y.im, y.im + length);
    const float extremes[] = {-*re.first, *re.second, -*im.first, *im.second};
    Sides sides;
    sides.unit = (extremes[0] + extremes[1] + extremes[2] + extremes[3]) / 4;
    // A square surrounds 0. Real samples lie on a line, and a carrier that is unspun on an arc.
    if (*std::min_element(extremes, extremes + 4) < sides.unit / 2)
        return sides;
    for (int side = 0; side < 4 && sides.unit > 1e-15f; ++side) {
        const float *across = side < 2 ? y.re : y.im, *along = side < 2 ? y.im : y.re;
        const float scale = 1 / sides.unit, sign = side % 2 ? 1 : -1;
        const auto height = [&](int i) { return scale * (sign * across[i] - extremes[side]); };
        // A side has a height and a slope, and the slope drifts if the spin was a little off.
        const auto terms = [&](int i) {
            const double t = scale * along[i];
            return Eigen::Vector3d(1, t, t * (2.0 * i / length - 1));
        };
        d_near.clear();
        for (int i = 0; i < length; ++i) {
            if (height(i) > -(depths[0] + inside))
                d_near.push_back(i);
        }
        Eigen::Vector3d line = Eigen::Vector3d::Zero();
        for (const float depth : depths) {
            Eigen::Matrix3d normal = 1e-6 * Eigen::Matrix3d::Identity();
            Eigen::Vector3d moments = Eigen::Vector3d::Zero();
            for (const int i : d_near) {
                if (const auto row = terms(i); height(i) - row.dot(line) > -depth)
                    normal += row * row.transpose(), moments += row * height(i);
            }
            line = normal.inverse() * moments;
        }
        std::bitset<cells> covered;
        for (const int i : d_near) {
            const double distance = height(i) - terms(i).dot(line);
            sides.tied += sign * across[i] == extremes[side];
            if (distance >= on_side) {
                ++sides.beyond;
            } else if (distance > -on_side) {
                ++sides.on;
                covered.set(std::clamp((scale * along[i] + 1) * cells / 2, 0.f, cells - 1.f));
                sides.blur += (distance * distance - sides.blur) / sides.on;
                sides.tilt += (line[1] * line[1] - sides.tilt) / sides.on;
            } else {
                sides.within += distance > -inside;
            }
        }
        for (int i = 1; i < covered_cells; ++i)
            covered &= covered << 1;
        sides.is_long |= covered.any();
    }
    return sides;
}

// A sample of amplitude r on rails at +-L lies at an angle of acos(L / r) from an axis. So four
// times its phase is known but for the spin, which a matched filter finds as a spectral line.
// The filter's mean is taken out, since it would find a carrier's own line.
std::optional<MovedRails::Spin> MovedRails::find_spin()
{
    const View y = d_snapshot;
    const Split z = d_bins;
    float top = 0, best = 0;
    for (int i = 0; i < length; ++i)
        top = std::max(top, y.re[i] * y.re[i] + y.im[i] * y.im[i]);
    // A square's sides are within 3 dB of its corners. Most clean signals are seldom there.
    int high = 0;
    for (int i = 0; i < length; ++i)
        high += y.re[i] * y.re[i] + y.im[i] * y.im[i] > top / 2;
    std::optional<Spin> spin;
    for (int trial = 1; trial <= trial_levels && high > 4 * pile_count; ++trial) {
        const float level = top * std::exp2(-1.0f * trial / trial_levels);
        float* const cosines = d_power.data();
        for (int i = 0; i < length; ++i) {
            const float c = level / (y.re[i] * y.re[i] + y.im[i] * y.im[i] + tiny);
            cosines[i] = c < 1 ? 8 * c * c - 8 * c + 1 : 0;
        }
        const float mean = std::reduce(cosines, cosines + length) / length;
        float energy = 1e-9f;
        zero(z, bins);
        for (int i = 0; i < length; ++i) {
            const Sample x(y.re[i], y.im[i]), twice = x * x / (std::norm(x) + tiny);
            const Sample matched = (cosines[i] - mean) * twice * twice;
            z.re[i] = matched.real(), z.im[i] = matched.imag();
            energy += (cosines[i] - mean) * (cosines[i] - mean);
        }
        d_fft.forward(z, z);
        d_ops.flatness_db(z, d_power.data(), bins);
        const int k = std::max_element(d_power.begin(), d_power.end()) - d_power.begin();
        if (!(d_power[k] > best * energy))
            continue;
        best = d_power[k] / energy;
        const auto size = [&](int at) { return std::sqrt(d_power[(at + bins) % bins]); };
        const double between =
            (size(k + 1) - size(k - 1)) / (4 * size(k) - 2 * size(k - 1) - 2 * size(k + 1) + 1e-9);
        const double step = 2 * M_PI / bins;
        // A bin's phase is the line's at the middle of the snapshot.
        spin = Spin{step * (k + between) / 4,
                    (std::atan2(z.im[k], z.re[k]) - step * between * length / 2) / 4};
    }
    return spin;
}

float MovedRails::noise_power()
{
    zero(d_bins, bins);
    d_ops.window(d_snapshot, {}, d_window.data(), 1, d_bins, length);
    d_fft.forward(d_bins, d_bins);
    d_ops.flatness_db(d_bins, d_power.data(), bins);
    const auto fifth = d_power.begin() + bins / 5;
    std::nth_element(d_power.begin(), fifth, d_power.end());
    return *fifth / quiet_bins;
}

} // namespace gr::lmlvamp::kernel
