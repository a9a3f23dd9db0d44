// SPDX-License-Identifier: GPL-3.0-or-later
#include "learning/front_end_sensor.h"

#include <algorithm>
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

using namespace level;

constexpr float near_rail = 0.9f;

// Silence says nothing, and a frame ruled by a few stray samples would mislead.
bool usable(const Extent& extent)
{
    return extent.mean_power > 1e-24f && extent.peak_power < 1e24f && extent.near_peak > 4 &&
           extent.peak_power < 24 * extent.mean_power;
}

// A filter after the converter smears its rails into a crowd around full scale.
bool hugs_full_scale(const Snapshot& snapshot, bool did)
{
    constexpr float corner = 1.1f, overshoot = 1.4f;
    int near = 0, cornered = 0, beyond = 0;
    for (int index = 0; index < Snapshot::frames; ++index) {
        const Frame& frame = snapshot[index];
        for (int n = 0; n < frame_size; ++n) {
            const float extreme = std::max(std::abs(frame.re[n]), std::abs(frame.im[n]));
            near += extreme > near_rail;
            cornered += std::norm(Sample(frame.re[n], frame.im[n])) > corner * corner;
            beyond += extreme > overshoot;
        }
    }
    // A clean carrier near full scale has all of its samples at one amplitude.
    const bool varies = cornered > near / 20 && cornered < near;
    return varies && near > Snapshot::size / (did ? 200 : 50) && beyond <= near / 100;
}

} // namespace

void FrontEndSensor::expect(std::string_view curve)
{
    if (curve != d_expected)
        reset();
    d_expected = curve;
}

void FrontEndSensor::reset()
{
    d_front_end = {};
    d_overloaded = d_smeared = false;
    d_filled = d_frames = 0;
    d_peak_power = d_extreme = 0;
    d_rails.reset();
    d_snapshot.clear();
    d_budget = {};
    d_tracker.reset();
}

void FrontEndSensor::observe(const float* re, const float* im, int count)
{
    for (int done = 0; done < count;) {
        const int step = std::min(count - done, frame_size - d_filled);
        std::copy_n(re + done, step, &d_frame.re[d_filled]);
        std::copy_n(im + done, step, &d_frame.im[d_filled]);
        done += step;
        d_filled = (d_filled + step) % frame_size;
        if (d_filled == 0)
            take_frame();
    }
}

void FrontEndSensor::move_level(float level)
{
    d_tracker.move(level);
    if (d_tracker.held())
        d_front_end = FrontEnd::named("tanh", level);
    d_snapshot.clear();
    d_frames = 0;
    d_peak_power = 0;
}

void FrontEndSensor::take_frame()
{
    const Extent extent = measure(d_frame);
    if (!usable(extent))
        return;
    if (allows("clip"))
        d_rails.observe(d_frame, extent);
    d_snapshot.offer(d_frame, extent);
    d_peak_power = std::max(d_peak_power, extent.peak_power);
    d_extreme =
        std::max(d_extreme, *std::max_element(extent.extremes.begin(), extent.extremes.end()));
    if (++d_frames == Snapshot::frames)
        tick();
}

bool FrontEndSensor::hits_rails() const
{
    const FrontEnd& rails = d_rails.front_end();
    return rails.saturates() && d_extreme > near_rail * rails.level();
}

void FrontEndSensor::tick()
{
    const float peak = std::sqrt(d_peak_power);
    d_frames = 0;
    d_peak_power = 0;
    d_rails.decide();

    // Peaks that sit on the limit are steady, so a small change in them means something.
    const auto& held = d_tracker.held();
    const auto action = d_budget.tick(peak, held && held->from_edge ? 1.025f : 1.25f);
    if (action == SearchBudget::Action::search)
        search();
    if (action == SearchBudget::Action::start_afresh)
        d_rails.start_afresh();
    if (action != SearchBudget::Action::wait) {
        d_snapshot.clear();
        d_extreme = 0;
    }

    // Rails that are being hit overrule a soft curve; one that limits below them hides them.
    if (hits_rails())
        d_tracker.reset();
    d_front_end = held ? FrontEnd::named("tanh", held->level) : d_rails.front_end();
}

void FrontEndSensor::search()
{
    Finding finding;
    if (hits_rails())
        d_tracker.reset();
    else if (allows("tanh"))
        finding = d_search(d_snapshot, d_tracker.held(), !d_expected.empty());

    if (finding.refutes)
        d_tracker.reset();
    const bool moved = finding.estimate ? d_tracker.update(*finding.estimate) : finding.refutes;
    d_budget.searched(finding.passes, moved);
    d_smeared = hugs_full_scale(d_snapshot, d_smeared);
    d_overloaded = finding.compressed || d_smeared;
}

} // namespace gr::lmlvamp::kernel
