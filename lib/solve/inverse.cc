// SPDX-License-Identifier: GPL-3.0-or-later
#include "solve/inverse.h"

#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

constexpr int steps = 1024;
constexpr float nearest_to_limit = 5e-4f; // no receiver's noise lets more of a curve be seen
// Where the slope is this low, the inverse lifts an output noise 15 dB under the input's to its
// level.
constexpr float flat_slope = 0.18f;

} // namespace

Inverse::Inverse(const FrontEnd& whole) : front_end(whole)
{
    const FrontEnd amplifier = whole.amplifier();
    limit = whole.limit();
    if (!amplifier.saturates() || whole.is_filtered())
        return;
    limit = amplifier.limit();
    const auto drive = [&](int i) { return limit * std::max(1.0f * i, 0.01f) / (steps - i); };
    SplitArray outputs(steps);
    const Split y = outputs;
    for (int i = 0; i < steps; ++i)
        y.re[i] = drive(i);
    amplifier.apply(y, y, steps);

    Floats powers(steps);
    envelope.resize(steps + 1);
    for (int i = 0; i < steps; ++i) {
        powers[i] = std::max(y.re[i] * y.re[i] + y.im[i] * y.im[i], powers[std::max(i - 1, 0)]);
        envelope[i] = std::sqrt(powers[i]);
    }
    envelope[steps] = limit = envelope[steps - 1];
    envelope[0] = 0;
    top = std::min<float>(std::pow(limit * (1 - nearest_to_limit), 2),
                          powers[steps * furthest / (furthest + 1)]);
    int knee = steps - 2;
    while (knee > 0 &&
           envelope[knee + 1] - envelope[knee] < flat_slope * (drive(knee + 1) - drive(knee)))
        --knee;
    flat = std::min(powers[knee + 1], top);

    const auto gain = [&](int i) { return drive(i) / powers[i] * Sample(y.re[i], -y.im[i]); };
    for (int i = 0, row = 1; i <= steps; ++i) {
        const float power = top * i / steps;
        while (row + 1 < steps && powers[row] < power)
            ++row;
        const float part = (power - powers[row - 1]) / (powers[row] - powers[row - 1] + 1e-37f);
        const Sample found =
            gain(row - 1) + std::clamp(part, 0.f, 1.f) * (gain(row) - gain(row - 1));
        gain_re.push_back(found.real());
        if (amplifier.shape().rotates())
            gain_im.push_back(found.imag());
    }
}

} // namespace gr::lmlvamp::kernel
