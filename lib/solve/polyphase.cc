// SPDX-License-Identifier: GPL-3.0-or-later
#include "solve/polyphase.h"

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

void Polyphase::interpolate(View bins, int factor, Split older, Split newer) const
{
    for (int phase = 0, at = 0; phase < factor; ++phase, at += hop_size)
        d_stft.synthesise_through(d_advances[table(factor, phase)], bins, older + at, newer + at);
}

void Polyphase::decimate(View older, View newer, int factor, Split bins) const
{
    for (int phase = 0, at = 0; phase < factor; ++phase, at += hop_size) {
        d_stft.analyse_through(d_delays[table(factor, phase)], older + at, newer + at,
                               phase ? View(bins) : View(), bins);
    }
}

} // namespace gr::lmlvamp::kernel
