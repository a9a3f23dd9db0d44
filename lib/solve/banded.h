// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solve/predictor.h"
#include <gnuradio/lmlvamp/api.h>
#include <memory>

namespace gr::lmlvamp::kernel {

// The values in doubt, in the order of their samples. Each may move its sample along one direction,
// and a sample has at most two. The arrays have room for a vector beyond the last.
struct Unknowns {
    explicit Unknowns(int most)
        : places(most + widest_vector), directions(most + widest_vector),
          weights(most + widest_vector), steps(weights), pivots(weights)
    {
    }

    int count = 0;
    std::vector<int> places;
    SplitArray directions;
    Floats weights; // how firmly each is held where it is
    Floats steps;
    Floats pivots; // of the system's LDL factors
};

// Finds the steps that minimise the energy of the prediction error, plus weight * step^2 for each.
// Unknowns further apart than the order do not interact, so the system is banded (Janssen, Veldhuis
// and Vries, 1986).
class LMLVAMP_API BandedSolver
{
public:
    BandedSolver(int most_unknowns, int order);

    // Writes the steps and the pivots. On entry the steps hold each weight times the step that it
    // pulls toward. It reads `order` samples before each unknown, and a vector more after it.
    void solve(const Predictor& predictor, View samples, Unknowns& unknowns);
    // The same system, with no samples. It gives the solve's gradient.
    void solve(const Predictor& predictor, Unknowns& unknowns) { solve(predictor, {}, unknowns); }

    struct Room {
        std::unique_ptr<float[]> tiles; // left unset, so that only the part in use takes memory
        std::vector<int> starts, reached_from;
    };

private:
    Room d_room;
};

} // namespace gr::lmlvamp::kernel
