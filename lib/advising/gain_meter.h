// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"
#include <gnuradio/lmlvamp/settings.h>

namespace gr::lmlvamp::kernel {

// Estimates the SINR that recovery gains, with no truth to compare with. What the input holds
// apart from a multiple of the output is the distortion that was removed. Against that stand the
// output's noise floor, and the share of the distortion that is still seen in empty bins.
class GainMeter
{
public:
    explicit GainMeter(int bins) : d_cross(bins) {}

    // Moves the cross spectrum toward that of one hop by `weight`.
    void observe(View plain, View restored, float weight);
    // The spectra are means over the same hops, which stand for `duty` of the time.
    double gain_db(const Floats& plain, const Floats& restored, double duty, double hidden_share,
                   bool exact, const settings& settings) const;

private:
    SplitArray d_cross;
};

} // namespace gr::lmlvamp::kernel
