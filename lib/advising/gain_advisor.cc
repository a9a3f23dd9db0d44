// SPDX-License-Identifier: GPL-3.0-or-later
#include "advising/gain_advisor.h"

#include "dsp/array_ops.h"
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

constexpr double widest_db = 40;
constexpr float most_hidden = 0.98f; // with more, the few samples left do not tell the drive
// In units of the level. Steady and keyed carriers differ from noise by over twice as much.
constexpr float alike = 0.1f;

// Points spread evenly over the complex Gaussian of unit power, along a golden spiral.
SplitArray noise_like(int size)
{
    SplitArray points(size);
    for (int i = 0; i < size; ++i) {
        const auto x =
            std::polar(std::sqrt(-std::log((i + 0.5) / size)), i * M_PI * (3 - std::sqrt(5)));
        *points.at(i).re = x.real();
        *points.at(i).im = x.imag();
    }
    return points;
}

// The gain at which `input` saturates that share of samples. Leaves the result in `output`.
double gain_db_for(const FrontEnd& front_end, View input, float share, SplitArray& output)
{
    double gain_db = 0;
    for (double step = widest_db / 2; step > 0.05; step /= 2) {
        array_ops().scale(input, std::pow(10, gain_db / 20), INFINITY, output, output.size());
        front_end.apply(output, output, output.size());
        gain_db +=
            front_end.measure(output, output.size()).hidden < share * output.size() ? step : -step;
    }
    return gain_db;
}

std::array<float, 9> deciles(View x, int size)
{
    Floats powers(size);
    for (int i = 0; i < size; ++i)
        powers[i] = x.re[i] * x.re[i] + x.im[i] * x.im[i];
    std::sort(powers.begin(), powers.end());
    std::array<float, 9> amplitudes;
    for (int i = 0; i < 9; ++i)
        amplitudes[i] = std::sqrt(powers[size * (i + 1) / 10]);
    return amplitudes;
}

} // namespace

void GainAdvisor::observe(View raw, View restored, float level, int size)
{
    for (int i = 0; i < per_hop; ++i) {
        // The offsets are uneven, since a carrier could keep step with even ones.
        const int from = (i * size + i * i * 7 % size) / per_hop, to = d_count++ % kept;
        *d_raw.at(to).re = raw.re[from] / level;
        *d_raw.at(to).im = raw.im[from] / level;
        *d_restored.at(to).re = restored.re[from] / level;
        *d_restored.at(to).im = restored.im[from] / level;
    }
}

std::optional<double> GainAdvisor::excess_db(const FrontEnd& front_end, float share,
                                             bool believed) const
{
    const int size = std::min<long>(d_count, kept);
    const FrontEnd unit = front_end.at_level(1);
    const float hidden = size ? 1.0f * unit.measure(d_raw, size).hidden / size : 0;
    if (hidden <= share)
        return 0;
    if (size < kept / 4 || hidden > most_hidden)
        return {};
    static const SplitArray noise = noise_like(kept);
    SplitArray output(kept);
    const double drive_db = gain_db_for(unit, noise, hidden, output);
    const auto seen = deciles(d_raw, size), expected = deciles(output, kept);
    if (std::equal(seen.begin(), seen.end(), expected.begin(),
                   [](float a, float b) { return std::abs(a - b) < alike; }))
        return drive_db - gain_db_for(unit, noise, share, output);
    if (!believed)
        return {};
    output = SplitArray(size);
    return -gain_db_for(unit, d_restored, share, output);
}

} // namespace gr::lmlvamp::kernel
