// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simulation/tile.h"

#include <functional>
#include <string>

namespace gr::lmlvamp::simulation {

// Runs a limiter at a multiple of the sample rate, and filters its output back down. Its twin in
// Python is _model/decimator.py.
class Oversampler
{
public:
    Oversampler(int oversampling, const std::string& converter);

    int delay() const;
    // `position` is that of the tile's first sample in the stream.
    void process(Tile& tile, uint64_t position, const std::function<void(Tile&)>& limiter);

private:
    // The limiter has no memory, so it can take each phase of the fast signal by itself.
    struct Phase {
        std::vector<std::complex<float>> up, down;
        FilterHistory before, after;
    };

    Tile d_input, d_fast;
    std::vector<Phase> d_phases; // none without oversampling
    const bool d_real, d_starts_with_q;
};

} // namespace gr::lmlvamp::simulation
