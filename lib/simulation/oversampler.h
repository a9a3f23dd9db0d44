// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simulation/tile.h"

#include <functional>
#include <string>

namespace gr::lmlvamp::simulation {

// The filter that interpolates between samples, at a time in samples from its centre.
constexpr int interpolator_reach = 24;
float interpolator_tap(double time);

// Runs a limiter at a multiple of the sample rate, and filters its output back down. Its twin in
// Python is _model/decimator.py.
class Oversampler
{
public:
    Oversampler(int oversampling, const std::string& converter);

    int delay() const;
    int phases() const { return d_phases.empty() ? 1 : d_phases.size(); }
    // `position` is that of the tile's first sample in the stream. The limiter is told the phase.
    void process(Tile& tile, uint64_t position, const std::function<void(Tile&, int)>& limiter);

private:
    // The limiter takes each phase of the fast signal by itself. Only a skew has memory, and that
    // is then exact for what lies within the band.
    struct Phase {
        std::vector<std::complex<float>> up, down;
        FilterHistory before, after;
    };

    Tile d_input, d_fast;
    std::vector<Phase> d_phases; // none without oversampling
    const bool d_real, d_starts_with_q;
};

} // namespace gr::lmlvamp::simulation
