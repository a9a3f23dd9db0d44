// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/straighten.h"

#include <algorithm>
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

// Between these drives, the amplitude of y stops telling the drive and the estimate takes over.
constexpr float clear_drive = 1.5f, hidden_drive = 2.5f;
constexpr int drive_entries = 2048;

// Interpolates a table that spans 0 to 1.
template <class T>
T look_up(const std::vector<T>& table, float x)
{
    const int last = static_cast<int>(table.size()) - 1;
    const float position = (x < 1 ? x : 1) * last;
    const int i = std::min(static_cast<int>(position), last - 1);
    return table[i] + (table[i + 1] - table[i]) * (position - i);
}

float magnitude(Split x, int i) { return std::sqrt(x.re[i] * x.re[i] + x.im[i] * x.im[i]); }

} // namespace

Straightener::Straightener(const profile_tables& profile)
    : d_amplitude(profile.amplitude), d_equalizer(profile.equalizer)
{
    for (const float phase : profile.phase) {
        d_turn.push_back(std::polar(1.0f, -phase));
        d_rotates |= std::abs(phase) > 1e-3f;
    }
    for (int i = 0; i <= drive_entries; ++i)
        d_drive.push_back(std::min(std::atanh(std::min(1.0f * i / drive_entries, 0.999f)), 3.0f));
    if (d_equalizer.empty())
        d_equalizer = {1};
}

void Straightener::equalise(Hop& before, Hop& hop, Hop& after) const
{
    const int n = hop.size, half = static_cast<int>(d_equalizer.size()) / 2;
    const Split y = hop.y();
    std::fill_n(y.re, 2 * n, 0.0f);
    for (int k = 0; k < static_cast<int>(d_equalizer.size()); ++k) {
        const float re = d_equalizer[k].real(), im = d_equalizer[k].imag();
        const auto add = [&](Split x, int shift) {
            for (int i = std::max(0, -shift); i < std::min(n, n - shift); ++i) {
                y.re[i] += re * x.re[i + shift] - im * x.im[i + shift];
                y.im[i] += re * x.im[i + shift] + im * x.re[i + shift];
            }
        };
        add(before.raw(), half - k + n);
        add(hop.raw(), half - k);
        add(after.raw(), half - k - n);
    }
}

void Straightener::reshape(Hop& hop) const
{
    const Split y = hop.y(), kept = hop.unrotated();
    for (int i = 0; i < hop.size; ++i) {
        const float size = magnitude(y, i),
                    factor = size > 0 ? look_up(d_amplitude, size) / size : 0;
        kept.re[i] = y.re[i] *= factor;
        kept.im[i] = y.im[i] *= factor;
    }
}

void Straightener::unrotate(Hop& hop) const
{
    const Split y = hop.y(), kept = hop.unrotated(), z1 = hop.z1();
    for (int i = 0; i < hop.size; ++i) {
        const float seen = look_up(d_drive, magnitude(kept, i));
        const float doubt =
            std::clamp((seen - clear_drive) / (hidden_drive - clear_drive), 0.f, 1.f);
        const float drive = seen + doubt * (std::max(clear_drive, magnitude(z1, i)) - seen);
        const Sample turn = look_up(d_turn, drive / (1 + drive));
        y.re[i] = kept.re[i] * turn.real() - kept.im[i] * turn.imag();
        y.im[i] = kept.re[i] * turn.imag() + kept.im[i] * turn.real();
    }
}

} // namespace gr::lmlvamp::kernel
