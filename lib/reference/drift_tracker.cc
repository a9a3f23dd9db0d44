// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/drift_tracker.h"

#include <utility>

namespace gr::lmlvamp::kernel::reference {
namespace {

// The variances that a tick adds.
constexpr double gain_drift = 2e-7, phase_drift = 1e-6, turn_drift = 2e-9;

// The variance to add when a change is far larger than both variances allow: the path moved.
double surprise(double change, double variance, double noise)
{
    return std::max(0.0, change * change / 16 - variance - noise);
}

} // namespace

void DriftTracker::advance(Path& path, Time time)
{
    path.move_epoch(time);
    d_gain = std::min(d_gain + gain_drift, 1.0);
    if (d_phase > 10) { // after a long silence the phase is simply unknown
        d_phase_turn = 0;
        return;
    }
    d_phase += 2 * d_phase_turn + d_turn + phase_drift;
    d_phase_turn += d_turn;
    d_turn += turn_drift;
}

void DriftTracker::correct(Path& path, const Summary& summary)
{
    // Under heavy clipping one tick has too few equations to show its own noise.
    d_squared_error = 0.75 * d_squared_error + summary.squared_error;
    d_equation_count = 0.75 * d_equation_count + summary.equation_count;
    const double noise = std::max(d_squared_error / (d_equation_count + tiny), summary.noise());

    if (summary.gain.weight > tiny) {
        const double change = summary.gain.pull / summary.gain.weight;
        const double variance = noise / summary.gain.weight;
        // Under heavy drive one odd sample can be all the evidence, so a surprise must repeat.
        const double extra = surprise(change, d_gain, variance);
        const double last = std::exchange(d_gain_surprise, extra > 0 ? change : 0);
        if (last * change > 0)
            d_gain += extra;
        const double trust = d_gain / (d_gain + variance);
        path.gain *= std::clamp(1 + trust * change, 0.5, 2.0);
        d_gain *= 1 - trust;
    }
    if (summary.phase.weight > tiny) {
        const double change = summary.phase.pull / summary.phase.weight;
        const double variance = noise / summary.phase.weight;
        const double extra = surprise(change, d_phase, variance);
        d_phase += extra;
        d_turn += extra / 100;
        const double spread = d_phase + variance;
        path.phase += change * d_phase / spread;
        path.frequency += change * d_phase_turn / spread / tick;
        d_turn -= d_phase_turn * d_phase_turn / spread;
        d_phase_turn *= variance / spread;
        d_phase *= variance / spread;
    }
}

} // namespace gr::lmlvamp::kernel::reference
