// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>

namespace gr::lmlvamp::kernel {

// Spaces out a costly job: soon after a change, then ever more rarely. Times are in ticks.
class BackoffTimer
{
public:
    // However often it is hurried, the job runs at most thrice per `longest` in the long run.
    explicit BackoffTimer(int longest) : d_longest(longest) {}

    void reset() { *this = BackoffTimer(d_longest); }

    // Asks for the job within `ticks`.
    void within(int ticks) { d_wait = std::min(d_wait, ticks); }

    // The same, and often after that.
    void hurry(int ticks)
    {
        within(ticks);
        d_interval = shortest;
    }

    // Lets a tick pass.
    void rest() { d_credit = std::min(d_credit + 3.0 / d_longest, most_credit); }

    // Counts a tick towards the job.
    void count() { d_wait = std::max(d_wait - 1, 0); }

    bool is_near() const { return d_wait <= 1 && d_credit >= 1; }

    // Counts a tick in which the job could run, and says whether it should.
    bool due()
    {
        count();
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

} // namespace gr::lmlvamp::kernel
