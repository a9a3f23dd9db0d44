// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solve/banded.h"

namespace gr::lmlvamp::kernel {

// A pulse that is keyed from nothing onto a rail, stays there, and is keyed off again, shows
// nothing of its height. The predictor would take its edges for the flanks of a high peak. So this
// gives its values a weight that holds them where they are. `axes` tells the rail of each unknown.
inline void hold_flat_pulses(View samples, View axes, float weight, Unknowns& unknowns)
{
    constexpr int shortest = 8, edge = 3; // samples
    constexpr float off = 0.1f;           // the power beside the pulse, over the rail's
    const int* places = unknowns.places.data();
    for (const auto& [axis, values] : {std::pair(axes.re, samples.re), {axes.im, samples.im}}) {
        const auto is_off = [&, values = values](int on_rail, int outward) {
            // An end that lies outside the window shows nothing either.
            if (values[on_rail + outward] == values[on_rail])
                return true;
            for (int distance = edge; distance < edge + shortest; ++distance) {
                const int place = on_rail + distance * outward;
                if (samples.re[place] * samples.re[place] + samples.im[place] * samples.im[place] >=
                    off * values[on_rail] * values[on_rail])
                    return false;
            }
            return true;
        };
        for (int k = 0; k + shortest <= unknowns.count; ++k) {
            // Most clipping has no such runs, and is passed over here.
            if (places[k + shortest - 1] - places[k] >= shortest || !axis[k] ||
                !is_off(places[k], -1))
                continue;
            int last = k;
            for (int next = k + 1; next < unknowns.count && places[next] <= places[last] + 1;
                 ++next)
                last = axis[next] ? next : last;
            // A carrier that turns far within the pulse shows its height on the other axis.
            const float* other = values == samples.re ? samples.im : samples.re;
            const bool turns =
                std::abs(other[places[last]] - other[places[k]]) > std::abs(values[places[k]]);
            if (!turns && places[last] - places[k] + 1 >= shortest && is_off(places[last], 1)) {
                for (int j = k; j <= last; ++j)
                    unknowns.weights[j] += axis[j] ? weight : 0;
            }
            k = last;
        }
    }
}

} // namespace gr::lmlvamp::kernel
