// SPDX-License-Identifier: GPL-3.0-or-later
#include "library/governor.h"

#include <algorithm>

namespace gr::lmlvamp::kernel {
namespace {

constexpr int lowest = static_cast<int>(Pace::skipping);
// Loads. The first leaves time for the caller's own work, and a trial must stay under the second.
constexpr double most_load = 0.85, easy_load = 0.7;
// Seconds of lag for each step. All three fit in the buffers of a radio's driver.
constexpr double step_lag = 0.01;
// Seconds of signal. A return that does not last doubles the patience.
constexpr double trial_length = 0.2, lasting = 10, least_patience = 0.5, most_patience = 32;

} // namespace

void Governor::add(double work, double signal)
{
    // One stall of the whole machine counts for one step at most.
    const double late = std::min(work - most_load * signal, step_lag);
    d_lag = std::clamp(d_lag + late, 0.0, (lowest + 1) * step_lag);
    d_span.work += work, d_span.signal += signal;
    d_held += signal, d_since_return += signal;
    if (d_on_trial)
        return judge_trial();
    if (late > 0 && d_lag >= (d_level + 1) * step_lag && d_level < lowest)
        return give_way();
    if (d_lag > 0)
        return;
    d_span = {};
    d_on_trial = d_level > 0 && d_held >= d_patience;
}

void Governor::judge_trial()
{
    const bool lags = d_lag > step_lag / 2;
    if (!lags && d_span.signal < trial_length)
        return;
    d_on_trial = false;
    if (lags || d_span.work > easy_load * d_span.signal) {
        d_held = 0;
    } else {
        d_failed_load *= --d_level > 0;
        d_has_returned = true;
        d_since_return = 0;
    }
    d_span = {};
}

void Governor::give_way()
{
    if (d_has_returned || !d_level) {
        const bool flaps = d_has_returned && d_since_return < lasting;
        d_patience = flaps ? std::min(2 * d_patience, most_patience) : least_patience;
    }
    d_failed_load = std::max(d_failed_load, d_span.work / d_span.signal);
    ++d_level;
    d_has_returned = false;
    d_held = 0;
    d_span = {};
}

} // namespace gr::lmlvamp::kernel
