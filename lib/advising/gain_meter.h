// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "advising/report.h"

namespace gr::lmlvamp::kernel {

// Estimates the SINR that recovery gains, with no truth to compare with. What the input holds
// apart from a multiple of the output is the distortion that was removed. Against that stand the
// output's noise floor, and the share of the distortion that is still seen in empty bins.
class GainMeter
{
public:
    // Of the hops that were observed.
    struct Conditions {
        double duty;         // the share of the time that they stand for
        double hidden_share; // of their samples
        bool exact;          // an inverse restored them, with next to no guessing
        bool only_rails;     // so a weak signal has lost no more than the hidden samples
    };

    struct Reading {
        double gain_db = 0; // in the wanted band, or else the whole one
        ChannelGain best;
        bool band_full = false;
        bool image_only = false; // all that was removed mirrors the output
    };

    explicit GainMeter(int bins) : d_bins(bins) {}

    // Moves the means toward the spectra of one hop by `weight`.
    void observe(View plain, View restored, double weight);
    Reading read(const Conditions& conditions, const settings& settings) const;

private:
    // Means of the input x, the output y, and the output m at the opposite frequency. The
    // distortion is a small difference between them, which floats would lose under a strong signal.
    struct Bin {
        double xx = 0, yy = 0;
        std::complex<double> x, xy, xm, ym;
    };
    class Estimate;

    std::vector<Bin> d_bins;
};

} // namespace gr::lmlvamp::kernel
