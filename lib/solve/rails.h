// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frontend/front_end.h"
#include <cmath>

namespace gr::lmlvamp::kernel {

// The exact values at which a converter clips. One that has not been seen is infinite.
struct Rails {
    FrontEnd::Rails at{-INFINITY, INFINITY, -INFINITY, INFINITY};
    float step = 0; // the converter's, or more

    bool any() const;
    // With a guess for each that has not been seen, from those that have.
    FrontEnd::Rails completed() const;
};

// A rail is an extreme value that comes far more often than the next one inside it. That takes no
// learning, and holds at any level and for each side apart.
class LMLVAMP_API RailFinder
{
public:
    void reset() { *this = {}; }
    // Takes whole vectors, and returns whether any of their values is on a rail.
    bool observe(View samples, int size);
    const Rails& rails() const { return d_rails; }

    // The two outermost values of one side, with their sign turned outward, and how often each
    // came.
    struct Edge {
        float outer = -INFINITY, inner = -INFINITY;
        int on_outer = 0, on_inner = 0;

        void add(float value, int count);
        bool piles_up() const;
    };

private:
    Rails d_rails;
    std::array<Edge, 4> d_edges; // over the last `d_counted` samples, for rails that are seldom hit
    int d_counted = 0;
};

} // namespace gr::lmlvamp::kernel
