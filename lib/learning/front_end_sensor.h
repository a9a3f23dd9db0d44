// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frontend/front_end.h"
#include "learning/level_tracker.h"
#include "learning/rail_sensor.h"
#include "learning/search_budget.h"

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

    // The user may state the curve and leave the level; "" states none. A change resets the sensor.
    void expect(std::string_view curve);

    // Forgets everything but the stated curve, as after a retune.
    void reset();

    // Takes `count` finite samples of I and Q, with 1 at 0 dBFS.
    void observe(const float* re, const float* im, int count);

    // Takes a soft curve's level as found elsewhere, after a step of gain.
    void move_level(float level);

    // Linear until there is evidence, even if a curve was stated.
    const FrontEnd& front_end() const { return d_front_end; }

    // No curve fits, yet the amplitudes look compressed or hug full scale. A hint for the status.
    bool looks_overloaded() const { return !d_front_end.saturates() && d_overloaded; }
    // The amplitudes hug full scale, whatever curve was found.
    bool looks_smeared() const { return d_smeared; }

private:
    bool allows(std::string_view curve) const { return d_expected.empty() || d_expected == curve; }
    bool hits_rails() const;
    void take_frame();
    void tick();
    void search();

    std::string d_expected;
    FrontEnd d_front_end;
    bool d_overloaded = false, d_smeared = false;

    level::Frame d_frame;
    int d_filled = 0;

    // Of the tick under way.
    int d_frames = 0;
    float d_peak_power = 0;
    // Since the last search.
    float d_extreme = 0;

    level::RailSensor d_rails;
    level::Snapshot d_snapshot;
    level::SearchBudget d_budget;
    level::Search d_search;
    level::Tracker d_tracker;
};

} // namespace gr::lmlvamp::kernel
