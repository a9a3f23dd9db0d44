// SPDX-License-Identifier: GPL-3.0-or-later
#include "solve/beliefs.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::lmlvamp::kernel {
namespace {

float or_zero(float x) { return std::abs(x) < 1e15f ? x : 0; } // NaN too

} // namespace

float write_gate(const Unknowns& unknowns, Range span, float* gate)
{
    constexpr int stretch = 32;
    const int *next = unknowns.places.data(), *const end = next + unknowns.count;
    float left = 0, total = 0;
    for (int at = 0; at < span.size(); at += stretch) {
        // The edge after this stretch is open if an unknown lies on either side of it.
        next = std::lower_bound(next, end, span.first + at);
        const float right = next < end && *next < span.first + at + 2 * stretch;
        for (int i = 0; i < std::min(stretch, span.size() - at); ++i)
            gate[at + i] = left + (right - left) * i / stretch;
        total += left = right;
    }
    return total * stretch / span.size();
}

float inward_share(const Unknowns& solved)
{
    float inward = 0, whole = 1e-30f;
    for (int k = 0; k < solved.count; ++k) {
        const float step = or_zero(solved.steps[k]);
        inward += step * std::min(step, 0.0f), whole += step * step;
    }
    return std::sqrt(inward / whole);
}

bool has_blind_stretch(const Unknowns& unknowns)
{
    constexpr int length = 2 * most_lags;
    for (int k = 2 * length; k < unknowns.count; ++k) {
        if (unknowns.places[k] - unknowns.places[k - 2 * length] == length)
            return true;
    }
    return false;
}

void describe(const Unknowns& solved, float variance, Beliefs& beliefs)
{
    const int count = solved.count;
    if (std::exchange(beliefs.count, count) == 0) {
        std::fill_n(beliefs.values.begin(), count, 0.0f);
        std::fill_n(beliefs.weights.begin(), count, 0.0f);
    }
    float energy = 1e-30f;
    for (int k = 0; k < count; ++k) {
        const float step = beliefs.steps[k] = or_zero(solved.steps[k]);
        const float own = or_zero(variance / solved.pivots[k]);
        beliefs.deviations[k] = std::sqrt(std::abs(own));
        beliefs.held[k] = or_zero(solved.weights[k] / solved.pivots[k]);
        energy += step * step + std::abs(own);
    }
    const float last_unit = std::exchange(beliefs.unit, std::sqrt(energy / count));
    const float scale = 1 / beliefs.unit;
    for (int k = 0; k < count; ++k) {
        beliefs.steps[k] *= scale, beliefs.deviations[k] *= scale;
        beliefs.values[k] *= last_unit * scale;
    }
}

// A network that fails has no say.
void impose(const Beliefs& beliefs, float precision, Unknowns& unknowns)
{
    for (int k = 0; k < unknowns.count; ++k) {
        const float weight = precision * std::max(or_zero(beliefs.weights[k]), 0.0f);
        unknowns.weights[k] += weight;
        unknowns.steps[k] = weight * beliefs.unit * or_zero(beliefs.values[k]);
    }
}

} // namespace gr::lmlvamp::kernel
