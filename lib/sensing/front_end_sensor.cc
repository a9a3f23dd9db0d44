// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensing/front_end_sensor.h"

#include <algorithm>
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

using namespace level;

// Silence says nothing, and a frame ruled by a few stray samples would mislead.
bool usable(const Extent& extent)
{
    return extent.mean_power > 1e-24f && extent.peak_power < 1e24f && extent.near_peak > 4 &&
           extent.peak_power < 24 * extent.mean_power;
}

// A filter after the converter smears its rails into a crowd around full scale.
bool hugs_full_scale(const Snapshot& snapshot)
{
    int near = 0, beyond = 0;
    for (int index = 0; index < Snapshot::frames; ++index) {
        const Frame& frame = snapshot[index];
        for (int n = 0; n < frame_size; ++n) {
            const float reach = std::max(std::abs(frame.re[n]), std::abs(frame.im[n]));
            near += reach > 0.9f;
            beyond += reach > 1.4f;
        }
    }
    return near > Snapshot::size / 50 && beyond <= near / 100;
}

} // namespace

void FrontEndSensor::expect(std::optional<Curve> curve)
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
    d_peak_power = d_reach = 0;
    d_rails.reset();
    d_snapshot.clear();
    d_schedule = {};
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

void FrontEndSensor::take_frame()
{
    const Extent extent = measure(d_frame);
    if (!usable(extent))
        return;
    if (allows(Curve::clip))
        d_rails.observe(d_frame, extent);
    d_snapshot.offer(d_frame, extent);
    d_peak_power = std::max(d_peak_power, extent.peak_power);
    d_reach = std::max(d_reach, *std::max_element(extent.reach.begin(), extent.reach.end()));
    if (++d_frames == Snapshot::frames)
        tick();
}

void FrontEndSensor::tick()
{
    const float peak = std::sqrt(d_peak_power);
    d_frames = 0;
    d_peak_power = 0;
    d_rails.decide();

    // Peaks that sit on the limit are steady, so a small change in them means something.
    const auto& held = d_tracker.held();
    const auto action = d_schedule.tick(peak, held && held->from_edge ? 1.025f : 1.25f);
    if (action == Schedule::Action::search)
        search();
    if (action == Schedule::Action::start_afresh)
        d_rails.start_afresh();
    if (action != Schedule::Action::wait) {
        d_snapshot.clear();
        d_reach = 0;
    }

    // Rails that are being hit overrule a soft curve; one that limits below them hides them.
    const FrontEnd& rails = d_rails.front_end();
    if (rails.curve == Curve::clip && d_reach > 0.9f * rails.level)
        d_tracker.reset();
    d_front_end = held ? FrontEnd{Curve::tanh, held->level} : rails;
}

void FrontEndSensor::search()
{
    const FrontEnd& rails = d_rails.front_end();
    Finding finding;
    if (rails.curve == Curve::clip && d_reach > 0.9f * rails.level)
        d_tracker.reset();
    else if (allows(Curve::tanh))
        finding = d_search(d_snapshot, d_tracker.held(), d_expected.has_value());

    if (finding.refutes)
        d_tracker.reset();
    const bool moved = finding.estimate ? d_tracker.update(*finding.estimate) : finding.refutes;
    d_schedule.searched(finding.passes, moved);
    d_smeared = hugs_full_scale(d_snapshot);
    d_overloaded = finding.compressed || d_smeared;
}

} // namespace gr::lmlvamp::kernel
