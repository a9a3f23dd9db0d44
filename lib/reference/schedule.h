// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>

namespace gr::lmlvamp::kernel::reference {

// Spaces out a costly job: soon after a change, then ever more rarely. Times are in ticks.
class Schedule
{
public:
    // However often it is hurried, the job runs at most twice per `longest` in the long run.
    explicit Schedule(int longest) : d_longest(longest) {}

    void reset() { *this = Schedule(d_longest); }

    // Asks for the job within `ticks`, and often after that.
    void hurry(int ticks)
    {
        d_wait = std::min(d_wait, ticks);
        d_interval = shortest;
    }

    // Lets a tick pass.
    void rest() { d_credit = std::min(d_credit + 2.0 / d_longest, most_credit); }

    // Counts a tick in which the job could run, and says whether it should.
    bool due()
    {
        d_wait = std::max(d_wait - 1, 0);
        if (d_wait > 0 || d_credit < 1)
            return false;
        d_credit -= 1;
        d_wait = d_interval;
        d_interval = std::min(2 * d_interval, d_longest);
        return true;
    }

private:
    static constexpr int shortest = 4;
    static constexpr double most_credit = 24;

    int d_longest, d_interval = shortest, d_wait = shortest;
    double d_credit = most_credit;
};

} // namespace gr::lmlvamp::kernel::reference
