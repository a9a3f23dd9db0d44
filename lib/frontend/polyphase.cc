// SPDX-License-Identifier: GPL-3.0-or-later
#include "frontend/polyphase.h"

#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

// Decimators are flat over about 80% of the band, and half way down near its edge.
constexpr double transition = 0.1;

} // namespace

Polyphase::Polyphase()
{
    const auto frequency = [](int k) { return std::remainder(1.0 * k / frame_size, 1); };
    for (int k = 0; k < frame_size; ++k) {
        const double inside = std::min((0.5 - std::abs(frequency(k))) / transition, 1.0);
        d_response.push_back(std::pow(std::sin(M_PI / 2 * inside), 2));
    }
    for (int factor = 1; factor <= Decimator::most; ++factor) {
        for (int phase = 0; phase < factor; ++phase) {
            const Split advance = d_advances.emplace_back(frame_size);
            const Split delay = d_delays.emplace_back(frame_size);
            for (int k = 0; k < frame_size; ++k) {
                const double angle = 2 * M_PI * frequency(k) * phase / factor;
                advance.re[k] = std::cos(angle);
                advance.im[k] = std::sin(angle);
                delay.re[k] = advance.re[k] * d_response[k] / factor;
                delay.im[k] = -advance.im[k] * d_response[k] / factor;
            }
        }
    }
}

void Polyphase::interpolate(View bins, int factor, Split older, Split newer)
{
    for (int phase = 0; phase < factor; ++phase) {
        const View advance = d_advances[table(factor, phase)];
        d_ops.sum_products(&bins, &advance, 1, d_bins[0], frame_size);
        d_stft.synthesise(d_bins[0], older + phase * hop_size, 1, newer + phase * hop_size);
    }
}

void Polyphase::decimate(View older, View newer, int factor, Split bins)
{
    View phases[Decimator::most], delays[Decimator::most];
    for (int phase = 0; phase < factor; ++phase) {
        d_stft.analyse({older + phase * hop_size}, {newer + phase * hop_size}, d_bins[phase]);
        phases[phase] = d_bins[phase];
        delays[phase] = d_delays[table(factor, phase)];
    }
    d_ops.sum_products(phases, delays, factor, bins, frame_size);
}

void Relaxation::advance(Split believed, View guess, Split earlier) const
{
    const auto& ops = array_ops();
    ops.add(believed, (1 - step + momentum) / step, guess, believed, frame_size);
    ops.add(believed, -momentum / step, earlier, believed, frame_size);
    ops.scale(believed, step, INFINITY, earlier, frame_size);
}

} // namespace gr::lmlvamp::kernel
