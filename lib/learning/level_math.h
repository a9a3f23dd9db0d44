// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"
#include <array>
#include <complex>

// The front-end sensor's per-sample loops, in SIMD.
namespace gr::lmlvamp::kernel::level {

constexpr int cell_size = 8; // neighbouring bins that make one cell of a smoothed periodogram

struct Frame {
    alignas(64) std::array<float, frame_size> re{}, im{};
};

struct Extent {
    float mean_power = 0;
    float peak_power = 0;
    int near_peak = 0;               // samples above two thirds of the peak amplitude
    std::array<float, 4> extremes{}; // the largest -I, I, -Q and Q
};

Extent measure(const Frame& frame);

void amplitudes(const Frame& frame, float* out);

// Copies the values of sign * x that exceed the gate and returns their number.
// x has frame_size values, and out room for twice that.
int gather_above(const float* x, float sign, float gate, float* out);

// An inverse of the tanh curve that stays finite.
struct Inverse {
    float level;
    float knee;       // the share of the level at which it stops following atanh
    bool keeps_slope; // past the knee: follows its tangent, or else holds its gain
};

// Writes the windowed inverse of a frame, in units of the level. Returns the sum of the log
// Jacobian weighted by the window's square, which is valid if the inverse keeps its slope.
float invert(const Frame& frame, const float* amplitude, const float* window, Inverse inverse,
             std::complex<float>* out);

// A periodogram, summed over neighbouring bins.
using Cells = std::array<float, frame_size / cell_size>;

Cells cell_powers(const std::complex<float>* spectrum);

// Splits a residual along and across the frame's own phase. For each run of 2 * cell_size samples,
// gives the two powers side by side.
Cells polar_powers(const Frame& frame, const float* amplitude, const std::complex<float>* residual);

Cells logs(const Cells& cells);

} // namespace gr::lmlvamp::kernel::level
