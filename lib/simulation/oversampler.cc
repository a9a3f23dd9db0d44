// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/oversampler.h"
#include "frontend/profile.h"

#include <cmath>

namespace gr::lmlvamp::simulation {
namespace {

// With the interpolator's reach, Kaiser's formulas for 88 dB give a filter that is flat to 0.44 of
// the rate, and shut at 0.56.
constexpr double kaiser_beta = 8.74;

} // namespace

float interpolator_tap(double time)
{
    const double inside = 1 - std::pow(time / interpolator_reach, 2);
    if (inside <= 0)
        return 0;
    return (time == 0 ? 1 : std::sin(M_PI * time) / (M_PI * time)) *
           std::cyl_bessel_i(0, kaiser_beta * std::sqrt(inside)) /
           std::cyl_bessel_i(0, kaiser_beta);
}

Oversampler::Oversampler(int oversampling, const std::string& converter)
    : d_real(converter != "iq"), d_starts_with_q(converter == "real-q")
{
    kernel::check_decimator(oversampling, converter);
    d_phases.resize(oversampling > 1 ? oversampling : 0);
    // A real converter has each of I and Q for half of the time.
    const float gain = (d_real ? 2.0f : 1.0f) / oversampling;
    for (size_t p = 0; p < d_phases.size(); ++p) {
        for (int k = -interpolator_reach; k <= interpolator_reach; ++k) {
            d_phases[p].up.push_back(interpolator_tap(k + 1.0 * p / oversampling));
            d_phases[p].down.push_back(gain * interpolator_tap(k - 1.0 * p / oversampling));
        }
    }
}

int Oversampler::delay() const { return d_phases.empty() ? 0 : 2 * interpolator_reach; }

void Oversampler::process(Tile& tile, uint64_t position,
                          const std::function<void(Tile&, int)>& limiter)
{
    if (d_phases.empty())
        return limiter(tile, 0);
    d_input = tile;
    for (size_t p = 0; p < d_phases.size(); ++p) {
        d_fast = d_input;
        apply_filter(d_fast, d_phases[p].up, d_phases[p].before);
        limiter(d_fast, p);
        // With the band at a quarter of its rate, it samples I and Q in turn.
        for (size_t i = 0; d_real && i < tile.size; ++i) {
            const bool takes_q = ((position + i) * d_phases.size() + p + d_starts_with_q) % 2;
            (takes_q ? d_fast.re : d_fast.im)[i] = 0;
        }
        apply_filter(d_fast, d_phases[p].down, d_phases[p].after);
        for (size_t i = 0; i < tile.size; ++i) {
            tile.re[i] = (p ? tile.re[i] : 0) + d_fast.re[i];
            tile.im[i] = (p ? tile.im[i] : 0) + d_fast.im[i];
        }
    }
}

} // namespace gr::lmlvamp::simulation
