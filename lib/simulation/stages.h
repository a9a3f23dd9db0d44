// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frontend/front_end.h"
#include "simulation/baseband.h"

namespace gr::lmlvamp::simulation {

// What follows the amplifier: a mixer, the filters and amplifiers of I and Q, then rails.
class Stages
{
public:
    struct Parts {
        std::optional<kernel::Mixer> mixer;
        std::optional<SkewTaps> skew;
        ChannelAmplifier amplifier;
        std::optional<kernel::FrontEnd::Rails> rails;
    };

    explicit Stages(int phases) : d_phases(phases) {}

    // A filter that stays keeps its samples.
    void configure(Parts parts);
    int delay() const { return d_parts.skew ? SkewTaps::delay : 0; }
    // `phase` is that of an oversampled signal.
    void process(Tile& tile, int phase);

private:
    const int d_phases;
    Parts d_parts;
    std::vector<std::array<FilterHistory, 2>> d_histories;
    Tile d_mirror;
};

// Clips far above any level, and low enough for a mixer's square or a filter's sum to stay finite.
void leave_headroom(Tile& tile);

} // namespace gr::lmlvamp::simulation
