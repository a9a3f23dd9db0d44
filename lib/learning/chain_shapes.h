// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"
#include <array>

namespace gr::lmlvamp::kernel {

// The amplifier of ChainFit, as its inverse. Rapp's curve turns an output into a drive x, and the
// input is then x exp(exponent(x)), which bends the curve and takes out AM/PM.
struct ChainLaw {
    float p;   // Rapp's
    float top; // the x from which the output hides it
    std::array<Sample, 3> terms;

    Sample exponent(float x) const
    {
        const float t = x * x / (1 + x * x);
        return t * (terms[0] + t * (terms[1] + t * terms[2]));
    }
};

// Writes the change of `input` for a unit change of each of ChainFit's numbers. `output` is the
// amplifier's, in the units of the mixer's terms, and may be the last of `out`. The input times
// `to_drive` is a drive d, and `undone` holds x / d against d / (1 + d).
void chain_shapes(const ChainLaw& law, const Floats& undone, float to_drive, View input,
                  View output, std::vector<SplitArray>& out);

} // namespace gr::lmlvamp::kernel
