// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "reference/samples.h"
#include <complex>

// Sample counts here are multiples of 16.
namespace gr::lmlvamp::kernel::reference {

// Sums over two signals a and b.
struct Match {
    std::complex<double> cross;   // of a conj(b)
    double first = 0, second = 0; // of |a|^2 and |b|^2

    // The share of a's energy that b explains, given the best complex gain.
    double coherence() const { return std::norm(cross) / (first * second + tiny * tiny); }
    double squared_error() const { return first + second - 2 * cross.real(); }
};

Match match(View a, View b, int count);

// The strongest sample's share of the energy.
float peak_share(View x, int count);

// out[i] = sum over k < tap_count of taps[k] x[i + k].
void filter(View x, const std::complex<float>* taps, int count, Split out);

// out[i] = x[i] first exp(j step i). May work in place.
void rotate(View x, std::complex<double> first, double step, int count, Split out);

// Adds the outer product of each row with itself to the upper triangle of `sum`, and to some of
// the rest. Both are row-major and 2 tap_count wide.
void add_outer_products(const float* rows, int row_count, float* sum);

} // namespace gr::lmlvamp::kernel::reference
