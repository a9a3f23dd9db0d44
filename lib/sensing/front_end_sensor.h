// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/front_end.h"
#include "sensing/level_schedule.h"
#include "sensing/level_tracker.h"
#include "sensing/rail_sensor.h"

#include <gnuradio/lmlvamp/api.h>
#include <optional>

namespace gr::lmlvamp::kernel {

// Finds a receiver's front end and saturation level from its output alone.
// The result depends on the samples, and not on how they are split between calls.
class LMLVAMP_API FrontEndSensor
{
public:
    // Allocates and plans its FFT; nothing else does.
    FrontEndSensor() = default;

    // The user may state the curve and leave the level. A different statement resets the sensor.
    void expect(std::optional<Curve> curve);

    // Forgets everything but the stated curve, as after a retune.
    void reset();

    // Takes `count` finite samples of I and Q, with 1 at 0 dBFS.
    void observe(const float* re, const float* im, int count);

    // Curve::none until there is evidence, even if a curve was stated.
    const FrontEnd& front_end() const { return d_front_end; }

    // No curve fits, yet the amplitudes look compressed or hug full scale. A hint for the status.
    bool looks_overloaded() const { return d_front_end.curve == Curve::none && d_overloaded; }
    // The amplitudes hug full scale, whatever curve was found.
    bool looks_smeared() const { return d_smeared; }

private:
    bool allows(Curve curve) const { return !d_expected || d_expected == curve; }
    void take_frame();
    void tick();
    void search();

    std::optional<Curve> d_expected;
    FrontEnd d_front_end;
    bool d_overloaded = false, d_smeared = false;

    level::Frame d_frame;
    int d_filled = 0;

    // Of the tick under way.
    int d_frames = 0;
    float d_peak_power = 0;
    // Since the last search.
    float d_reach = 0;

    level::RailSensor d_rails;
    level::Snapshot d_snapshot;
    level::Schedule d_schedule;
    level::Search d_search;
    level::Tracker d_tracker;
};

} // namespace gr::lmlvamp::kernel
