// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frontend/front_end.h"
#include "learning/rail_tail.h"

namespace gr::lmlvamp::kernel::level {

// Finds the four rails of a converter that clips I and Q apart, and keeps them through quiet
// spells.
class RailSensor
{
public:
    void reset();
    void start_afresh(); // drops the samples gathered so far, but not the rails
    void observe(const Frame& frame, const Extent& extent);
    void decide();

    const FrontEnd& front_end() const { return d_front_end; } // clip or none

private:
    void publish();

    std::array<Tail, 4> d_tails;      // in the order of FrontEnd::rails
    std::array<float, 4> d_found{};   // magnitudes; 0 for a rail that has not been hit
    std::array<float, 4> d_extreme{}; // the furthest that each side has gone since then
    float d_peak_power = 0;
    int d_frames = 0;
    bool d_noisy = false; // noise is added after the clip
    FrontEnd d_front_end;
};

} // namespace gr::lmlvamp::kernel::level
