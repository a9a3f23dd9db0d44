// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/baseband.h"
#include "frontend/profile.h"
#include "simulation/limits.h"

#include <algorithm>

namespace gr::lmlvamp::simulation {
namespace {

// The y at which y + cubic y^3 + quintic y^5 reaches x >= 0. Past the first peak, it is the peak's.
double root(double x, double cubic, double quintic)
{
    const auto miss = [&](double y) { return y * (1 + y * y * (cubic + y * y * quintic)) - x; };
    const auto slope = [&](double y) { return 1 + y * y * (3 * cubic + 5 * y * y * quintic); };
    const double bend = std::sqrt(9 * cubic * cubic - 20 * quintic) - 3 * cubic; // NaN if no peak
    // While it rises, the polynomial stays above 4 y / 9.
    double low = 0, high = std::min(2.25 * x, bend > 0 ? std::sqrt(2 / bend) : INFINITY);
    if (miss(high) <= 0)
        return high;
    // Newton's method, which bisects when a step would leave the bracket.
    double y = std::min(x, high), last = 0;
    for (int step = 0; step < 1000 && std::abs(y - last) > 1e-7 * y; ++step) {
        (miss(y) > 0 ? high : low) = last = y;
        y -= miss(y) / slope(y);
        if (!(y >= low && y <= high))
            y = (low + high) / 2;
    }
    return y;
}

} // namespace

SkewTaps late_q(double samples)
{
    SkewTaps taps;
    for (int k = -taps.delay; k <= taps.delay; ++k) {
        const float i = k == 0, q = interpolator_tap(k - samples);
        taps.direct.push_back((i + q) / 2);
        taps.mirror.push_back((i - q) / 2);
    }
    return taps;
}

ChannelAmplifier amplifier_with_ip3(double ip3_dbfs)
{
    // Third order only, and flat from its peak.
    return [peak = amplitude_of(ip3_dbfs) / 2](double x, int) {
        const double drive = std::clamp(x / peak, -1.0, 1.0);
        return peak * drive * (1 - drive * drive / 3);
    };
}

// With D for the derivative, x = y - skew conj(D y) gives
// y = (x + skew conj(D x)) / (1 + |skew D|^2) at each frequency.
SkewTaps skew_undone_by(const baseband_terms& terms)
{
    constexpr int bins = 256;
    SkewTaps taps;
    taps.direct.resize(2 * taps.delay + 1);
    taps.mirror = taps.direct;
    for (int bin = 0; bin < bins; ++bin) {
        const double frequency = 2 * M_PI * bin / bins;
        double slope = 0;
        for (size_t k = 0; k < std::size(kernel::skew_differentiator); ++k)
            slope += 2 * kernel::skew_differentiator[k] * std::sin((k + 1) * frequency);
        const double gain = 1 / (1 + std::norm(terms.skew) * slope * slope) / bins;
        for (int k = -taps.delay; k <= taps.delay; ++k) {
            taps.direct[taps.delay + k] += gain * std::cos(k * frequency);
            taps.mirror[taps.delay + k] -=
                terms.skew * static_cast<float>(gain * slope * std::sin(k * frequency));
        }
    }
    return taps;
}

ChannelAmplifier amplifier_undone_by(const baseband_terms& terms)
{
    return [terms](double x, int channel) {
        return std::copysign(root(std::abs(x), terms.cubic[channel], terms.quintic[channel]), x);
    };
}

} // namespace gr::lmlvamp::simulation
