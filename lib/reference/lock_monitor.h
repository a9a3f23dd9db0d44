// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "reference/vector_math.h"

namespace gr::lmlvamp::kernel::reference {

// Watches, tick by tick, how well a prediction matches the received signal.
class LockMonitor
{
public:
    // Takes one tick's match of received against predicted. Returns whether both had signal.
    bool observe(const Match& seen)
    {
        if (seen.first < tiny)
            return false;
        if (seen.second < 0.02 * seen.first) {
            // A pause, unless the interferer is plainly still there.
            const bool still_there = seen.first > d_energy * (1 - d_coherence / 2);
            d_misses = still_there ? d_misses + 1 : 0;
            d_steady = 0;
            return false;
        }
        const double coherence = seen.coherence(), error = seen.squared_error() / seen.first;
        d_misses = coherence < 0.1 ? d_misses + 1 : 0;
        d_steady = d_misses || error > 3 * d_usual_error + 1e-3 ? 0 : std::min(d_steady + 1, 64);
        d_ticks = std::min(d_ticks + 1, 64);
        const double fast = 1.0 / std::min(d_ticks, 4), slow = 1.0 / d_ticks;
        d_coherence += (coherence - d_coherence) / std::min(d_ticks, 16);
        d_energy += (seen.first - d_energy) / std::min(d_ticks, 16);
        d_left_over += (std::min(error, 2.0) - d_left_over) / std::min(d_ticks, 16);
        d_recent_error += fast * (error - d_recent_error);
        d_usual_error += slow * (error - d_usual_error);
        return true;
    }

    // Steady for long enough that most ticks need not be looked at.
    bool calm() const { return d_steady >= 64; }
    bool proven() const { return d_ticks >= 2 && d_coherence > 0.25 && d_misses == 0; }
    bool lost() const { return d_misses >= 4 || (d_ticks >= 4 && d_coherence < 0.15); }
    // Whether subtracting the prediction removes much. A wrong but narrow reference is coherent
    // from tick to tick, and fails here.
    bool helpful() const { return d_left_over < 0.7; }
    bool useless() const { return d_ticks >= 4 && d_left_over > 0.85; }
    bool worsened() const { return d_recent_error > 2 * d_usual_error + 2e-4; }
    // Takes the present error as normal, so that one change is reported once.
    void accept() { d_usual_error = d_recent_error; }

private:
    int d_ticks = 0, d_steady = 0, d_misses = 0;
    double d_coherence = 0, d_energy = 0;
    // Squared errors, as shares of the received energy.
    double d_left_over = 0, d_recent_error = 0, d_usual_error = 0;
};

} // namespace gr::lmlvamp::kernel::reference
