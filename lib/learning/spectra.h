// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "learning/report.h"

// What can be read from a mean power spectrum.
namespace gr::lmlvamp::kernel {

float mean_of(const Floats& spectrum);

// The level of the quiet bins. A low quantile sees past signals and a DC spike.
float floor_of(const Floats& spectrum, Floats& scratch);

// The highest of a frame's bins within `distance` of bin k.
inline float highest_near(const Floats& spectrum, int k, int distance)
{
    float highest = 0;
    for (int j = k - distance; j <= k + distance; ++j)
        highest = std::max(highest, spectrum[static_cast<unsigned>(j) % frame_size]);
    return highest;
}

// How far the bins have fallen, on average. Those that rose count as unchanged, since undoing
// saturation gives signals their power back. Only the part of a fall beyond the ratio `beyond`
// counts.
float cleaned_db(const Floats& before, const Floats& after, float beyond = 1);

// Hidden samples can be filled in so as to dig shallow holes in any spectrum. Real distortion falls
// by over 6 dB, and cleans this many dB beyond that for each share of the samples that is hidden.
constexpr float deep = 4, deep_db = 0.6f;

// Reads the noise floor and the strong signals outside the wanted band from a mean spectrum.
void scan_band(const Floats& spectrum, const settings& settings, Report& report);

} // namespace gr::lmlvamp::kernel
