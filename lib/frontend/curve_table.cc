// SPDX-License-Identifier: GPL-3.0-or-later
#include "frontend/curve_table.h"

#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

constexpr int steps = 2048, learned_steps = 1024;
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

CurveTable::CurveTable(const profile_tables& profile) : equalizer(profile.equalizer)
{
    std::vector<float> drives{0}, amplitudes{0}, phases{0};
    for (int i = 1; i <= steps; ++i) {
        const double place = inside(1.0 * i / steps), row = place * (profile.phase.size() - 1);
        const float* near = &profile.phase[static_cast<int>(row)];
        drives.push_back(place / (1 - place));
        amplitudes.push_back(place_of(profile.amplitude, std::tanh(place / (1 - place))));
        phases.push_back(near[0] + (near[1] - near[0]) * (row - std::floor(row)));
    }
    phases[0] = profile.phase[0];
    // The level is that of a curve that was learned, so a saved one works as it did.
    constexpr float hidden_slope = 1 - Marks::hidden_tanh * Marks::hidden_tanh;
    int knee = steps / 4; // a drive of 1/3: no curve that tends to 1 is flat before it
    while (knee + 1 < steps && amplitudes[knee + 1] - amplitudes[knee - 1] >
                                   hidden_slope * (drives[knee + 1] - drives[knee - 1]))
        ++knee;
    span = std::atanh(Marks::hidden_tanh) / drives[knee];
    for (auto* column : {&drives, &amplitudes}) {
        for (float& value : *column)
            value *= span;
    }
    fill(drives, amplitudes, phases, steps);
    marks.distorted = span * Marks().distorted;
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

CurveTable::CurveTable(const std::vector<float>& drives, const std::vector<float>& amplitudes,
                       const std::vector<float>& phases, float limit)
    : span(limit), learned(true)
{
    fill(drives, amplitudes, phases, learned_steps);
}

void CurveTable::fill(const std::vector<float>& drives, const std::vector<float>& amplitudes,
                      const std::vector<float>& phases, int count)
{
    // Interpolates `values` where `keys` take each of a rising series, from a row that only
    // advances.
    const auto follow = [](const std::vector<float>& keys, size_t& row, float key) {
        while (row + 2 < keys.size() && keys[row + 1] < key)
            ++row;
        const float part =
            std::clamp((key - keys[row]) / (keys[row + 1] - keys[row] + 1e-30f), 0.f, 1.f);
        return [row, part](const std::vector<float>& values) {
            return values[row] + part * (values[row + 1] - values[row]);
        };
    };
    size_t forward = 0, backward = 0;
    for (int i = 0; i <= count; ++i) {
        const float place = inside(1.0 * i / count);
        const auto at = follow(drives, forward, place / (1 - place));
        const Sample gain = std::polar(at(amplitudes) / place, at(phases));
        gain_re.push_back(gain.real());
        gain_im.push_back(gain.imag());
        rotates |= std::abs(at(phases)) > least_rotation;
        as_tanh.push_back(std::tanh(follow(amplitudes, backward, span * i / count)(drives)));
    }
    marks = {0, static_cast<float>(span * place_of(as_tanh, marks.guessed)),
             static_cast<float>(span * place_of(as_tanh, marks.hidden))};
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
