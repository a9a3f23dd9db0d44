// SPDX-License-Identifier: GPL-3.0-or-later
#include "library/headroom.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

constexpr double step_seconds = 0.001;
// Samples. Shorter ramps would splatter, and longer ones fill the memory.
constexpr double shortest_step = 32, longest_step = 1 << 16;
// It outlasts the gaps of a bursty blocker, but not those between sensors' messages.
constexpr double hold_steps = 1000;
constexpr double rise_db = 0.01; // a step
constexpr double near_db = 1.5;  // the highest peak wanders by less than this in a steady overload

} // namespace

Headroom::Headroom(double low, double high, double sample_rate)
    : d_low(low), d_high(high),
      d_step(std::clamp(sample_rate * step_seconds, shortest_step, longest_step))
{
}

double Headroom::need_db(const std::complex<float>* samples, size_t count) const
{
    // Many searches side by side make vector code. Each passes over a NaN.
    constexpr size_t width = 16;
    std::array<float, width> lows{}, highs{};
    const auto search = [&](const float* values, size_t size) {
        for (size_t i = 0; i < size; ++i) {
            lows[i] = values[i] < lows[i] ? values[i] : lows[i];
            highs[i] = values[i] > highs[i] ? values[i] : highs[i];
        }
    };
    const float *at = reinterpret_cast<const float*>(samples), *end = at + 2 * count;
    for (; at + width <= end; at += width)
        search(at, width);
    search(at, end - at);
    const float low = *std::min_element(lows.begin(), lows.end());
    const float high = *std::max_element(highs.begin(), highs.end());
    return std::min(20 * std::log10(std::fmax(std::fmax(low / d_low, high / d_high), 1)), most_db);
}

Headroom::Ramp Headroom::next(const std::complex<float>* samples, size_t count)
{
    const auto need_within = [&](size_t steps) {
        return need_db(samples, std::min(steps * d_step, count));
    };
    const double length = std::min(1.0 * count / d_step, 1.0), now = d_db.value_or(0);
    const double need = need_within(2); // a ramp ends before its peak
    d_unneeded = need > std::max(now - near_db, 0.0) ? 0 : d_unneeded + length;
    Ramp ramp{now, d_unneeded > hold_steps ? std::max(now - rise_db * length, 0.0) : now};
    // A caller that could not show this step before leaves no time for a ramp.
    if (need > now)
        ramp.last_db = need_within(view),
        ramp.first_db = need_within(1) > now || !d_db ? ramp.last_db : now;
    d_db = ramp.last_db;
    return ramp;
}

} // namespace gr::lmlvamp::kernel
