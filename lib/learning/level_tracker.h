// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "learning/level_search.h"

#include <cmath>

namespace gr::lmlvamp::kernel::level {

// Averages estimates of the level by their precision, and starts afresh when the level moves.
class Tracker
{
public:
    const std::optional<Estimate>& held() const { return d_held; }
    void reset() { *this = {}; }

    void move(float level)
    {
        constexpr float step_variance = 1e-4f; // a step is known to about 1%
        if (!d_held)
            return;
        d_held->level = level;
        d_held->variance += step_variance;
        d_doubt = 0;
    }

    // Returns whether the level moved, or may have: a reason to look again soon.
    bool update(const Estimate& next)
    {
        if (!d_held)
            return restart(next);
        const float error = std::log(next.level / d_held->level);
        const float deviations = error / std::sqrt(next.variance + d_held->variance);
        if (std::abs(deviations) > 4) {
            // One odd estimate is not a step, unless it is far out.
            if (d_doubt * error > 0 || (std::abs(deviations) > 12 && std::abs(error) > 0.02f))
                return restart(next);
            const bool first = d_doubt == 0;
            d_doubt = error;
            return first;
        }
        d_doubt = 0;
        // Old estimates fade, so that a slow drift is followed.
        const float variance = d_held->variance * (1 + 1.f / 16);
        const float weight = variance / (variance + next.variance);
        d_held->level *= std::exp(weight * error);
        d_held->variance = (1 - weight) * variance;
        d_held->from_edge |= next.from_edge;
        return false;
    }

private:
    bool restart(const Estimate& next)
    {
        d_held = next;
        d_doubt = 0;
        return true;
    }

    std::optional<Estimate> d_held;
    float d_doubt = 0; // the last estimate's error, if it was set aside
};

} // namespace gr::lmlvamp::kernel::level
