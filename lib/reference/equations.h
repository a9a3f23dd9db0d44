// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frontend/front_end.h"
#include "reference/samples.h"

// Here y is the received signal and mu a guess of the interferer before saturation. A received
// sample of exactly zero counts as missing. Sample counts are multiples of 16.
namespace gr::lmlvamp::kernel::reference {

// Writes what the front end makes of mu, and zero where y is missing. May work in place.
void saturate(View mu, View y, int count, const FrontEnd& front_end, Split out);

// Each sample gives two weighted real equations for the change that mu needs:
// Re(conj(direction) change) = error. Sample i has those at i and count + i.
struct Equations {
    SplitArray direction{2 * longest_window};
    std::vector<float> error = std::vector<float>(2 * longest_window);
};

// What the equations say about one number: its least-squares change is pull / weight.
struct Evidence {
    double pull = 0, weight = 0;
};

struct Summary {
    Evidence gain, phase; // relative, and in radians
    double squared_error = 0;
    double equation_count = 0; // the sum of the weights

    double noise() const { return tiny + squared_error / (equation_count + 1); }
};

// The weights depend on mu and not on y, so the wanted signal does not bias the solution.
// The exception is a sample that refutes mu, by being unsaturated where mu is far past the limit.
Summary linearise(View mu, View y, int count, const FrontEnd& front_end, Equations& out);

} // namespace gr::lmlvamp::kernel::reference
