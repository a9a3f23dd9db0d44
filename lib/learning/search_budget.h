// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>

namespace gr::lmlvamp::kernel::level {

// Decides when to search, so that the average cost is bounded and yet a change is met at once.
// Time is in ticks of one snapshot's length. Each search runs up a debt that time pays off;
// routine searches keep pace with that, and urgent ones may borrow.
class SearchBudget
{
public:
    enum class Action { wait, search, start_afresh };

    // `peak` is the last tick's largest amplitude; a ratio beyond `tolerance` is a change.
    Action tick(float peak, float tolerance)
    {
        d_debt = std::max(d_debt - 1, 0);
        d_patience = std::max(d_patience - 1, 0);
        ++d_age;
        d_peak = std::max(d_peak, peak);
        // A rise waits a tick, by which time its frames have displaced the earlier ones.
        const bool due = d_rose || d_age >= d_due;
        d_rose |= peak > std::max(d_last_peak, d_earlier_peak) * tolerance;
        if (due && d_debt < credit)
            return Action::search;
        // A fall is a lower gain or just a gap, and only frames from after it can say which.
        if (peak * tolerance < d_last_peak && d_patience == 0 && d_debt < credit / 2) {
            d_patience = between_falls;
            d_peak = 0;
            d_age = 0;
            d_due = 1;
            return Action::start_afresh;
        }
        return Action::wait;
    }

    void searched(int passes, bool moved)
    {
        const int cost = passes * ticks_per_pass;
        // After a move, refine at lengthening intervals; then wait as long as a search takes to
        // pay.
        d_interval = moved ? 1 : std::min(2 * d_interval, settled);
        d_due = d_interval < settled ? d_interval : std::max(cost + d_debt / 16, shortest_routine);
        d_debt += cost;
        d_earlier_peak = moved ? 0 : d_last_peak;
        if (moved)
            d_patience = 0;
        d_last_peak = d_peak;
        d_peak = 0;
        d_age = 0;
        d_rose = false;
    }

private:
    static constexpr int ticks_per_pass = 4, credit = 600, shortest_routine = 8;
    static constexpr int between_falls = 128, settled = 32;

    int d_debt = 0, d_age = 0, d_due = 1, d_interval = 1, d_patience = 0;
    float d_peak = 0, d_last_peak = 0, d_earlier_peak = 0; // of this and the last two searches
    bool d_rose = false;
};

} // namespace gr::lmlvamp::kernel::level
