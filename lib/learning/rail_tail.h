// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "learning/level_math.h"

#include <optional>

namespace gr::lmlvamp::kernel::level {

struct Pile {
    float level; // magnitude
    bool sharp;  // no noise was added after the clip, so the level is exact
};

// A histogram of the outermost values on one side of I or Q.
class Tail
{
public:
    void clear() { d_gate = 0, d_total = 0, d_judged = 0; }

    bool full() const { return d_total >= 2048; }

    // Takes a frame of sign * x, whose largest value is `extreme`.
    void observe(const float* x, float sign, float extreme);

    // Whether it has grown enough, since this last returned true, to be judged again.
    bool take_news();

    // A rail is a pile of values at the very end, far denser than the continuum that leads to it.
    std::optional<Pile> pile() const;

    bool exceeds(float level) const; // more than a few stray values do
    float extreme() const;           // leaving out stray values

private:
    static constexpr int bins = 400;

    int count(int first, int last) const; // of bins [first, last)
    int top_bin() const;
    bool looks_keyed(int first, int width, int held) const;
    std::optional<Pile> pile_of_width(int width, int top) const;

    float d_gate = 0, d_width = 0, d_peak = 0;
    int d_total = 0, d_judged = 0;
    std::array<int, bins> d_counts{};
    std::array<float, bins> d_largest{};
};

} // namespace gr::lmlvamp::kernel::level
