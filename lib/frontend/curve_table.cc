// SPDX-License-Identifier: GPL-3.0-or-later
#include "frontend/curve_table.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "frontend/curve_table.cc"
#include <hwy/foreach_target.h>

#include "dsp/vector-inl.h"
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {

// Turns magnitudes and phases into complex gains, and drives into their tanh. A fit builds tables
// in the block's own thread, where the C library's functions would show as a stall.
void finish_tables(Split polar, float* drives, int size)
{
    for (int i = 0; i < size; i += lanes) {
        const auto [magnitude, phase] = load(polar, i);
        store(polar, i, magnitude * C{hn::Cos(d, phase), hn::Sin(d, phase)});
        store(drives + i, hn::Tanh(d, load(drives + i)));
    }
}

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lmlvamp::kernel {
namespace {

HWY_EXPORT(finish_tables);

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
    : span(limit)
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
    const auto resize = [&](int size) {
        for (Floats* table : {&gain_re, &gain_im, &as_tanh})
            table->resize(size);
    };
    resize(count + widest_vector);
    size_t forward = 0, backward = 0;
    for (int i = 0; i <= count; ++i) {
        const float place = inside(1.0 * i / count);
        const auto at = follow(drives, forward, place / (1 - place));
        gain_re[i] = at(amplitudes) / place;
        gain_im[i] = at(phases);
        rotates |= std::abs(gain_im[i]) > least_rotation;
        as_tanh[i] = follow(amplitudes, backward, span * i / count)(drives);
    }
    HWY_DYNAMIC_DISPATCH(finish_tables)
    ({gain_re.data(), gain_im.data()}, as_tanh.data(), count + 1);
    resize(count + 1);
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
#endif
