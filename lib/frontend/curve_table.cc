// SPDX-License-Identifier: GPL-3.0-or-later
#include "frontend/curve_table.h"

#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

constexpr int steps = 2048;
constexpr float least_rotation = 1e-3f; // radians; it leaves an error 60 dB down

// Keeps the drive finite at the ends of a table.
double inside(double place) { return std::clamp(place, 1e-6, 1 - 1e-6); }

// Where from 0 to 1 a rising table takes the value.
template <class Table>
double place_of(const Table& table, double value)
{
    const auto above = std::lower_bound(table.begin() + 1, table.end() - 1, value);
    const double fraction =
        std::clamp((value - above[-1]) / (above[0] - above[-1] + 1e-30), 0., 1.);
    return (above - table.begin() - 1 + fraction) / (table.size() - 1);
}

} // namespace

CurveTable::CurveTable(const profile_tables& profile)
    : as_tanh(profile.amplitude.begin(), profile.amplitude.end()), equalizer(profile.equalizer)
{
    for (int i = 0; i <= steps; ++i) {
        const double place = inside(1.0 * i / steps), row = place * (profile.phase.size() - 1);
        const float* phases = &profile.phase[static_cast<int>(row)];
        const double phase = phases[0] + (phases[1] - phases[0]) * (row - std::floor(row));
        const double gain = place_of(as_tanh, std::tanh(place / (1 - place))) / place;
        gain_re.push_back(gain * std::cos(phase));
        gain_im.push_back(gain * std::sin(phase));
        rotates |= std::abs(phase) > least_rotation;
    }
}

CurveTable::CurveTable(const std::vector<Sample>& gains)
{
    std::vector<double> amplitudes;
    for (const Sample gain : gains) {
        amplitudes.push_back(std::abs(gain) * gain_re.size() / (gains.size() - 1));
        gain_re.push_back(gain.real());
        gain_im.push_back(gain.imag());
        rotates |= std::abs(std::arg(gain)) > least_rotation;
    }
    for (int i = 0; i <= steps; ++i) {
        const double place = inside(place_of(amplitudes, 1.0 * i / steps));
        as_tanh.push_back(std::tanh(place / (1 - place)));
    }
}

void CurveTable::equalise(View before, View hop, View after, Split out, int size) const
{
    const int half = static_cast<int>(equalizer.size()) / 2;
    zero(out, size);
    for (int k = 0; k < static_cast<int>(equalizer.size()); ++k) {
        const float re = equalizer[k].real(), im = equalizer[k].imag();
        const auto add = [&](View x, int shift) {
            for (int i = std::max(0, -shift); i < std::min(size, size - shift); ++i) {
                out.re[i] += re * x.re[i + shift] - im * x.im[i + shift];
                out.im[i] += re * x.im[i + shift] + im * x.re[i + shift];
            }
        };
        add(before, half - k + size);
        add(hop, half - k);
        add(after, half - k - size);
    }
}

} // namespace gr::lmlvamp::kernel
