// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simulation/oversampler.h"

#include <gnuradio/lmlvamp/settings.h>

// The filters and amplifiers of I and Q. The twin in Python is _model/baseband.py.
namespace gr::lmlvamp::simulation {

// Filters that differ between I and Q are one filter of the signal, plus one of its conjugate.
struct SkewTaps {
    static constexpr int delay = interpolator_reach;
    std::vector<std::complex<float>> direct, mirror;
};

// Takes a value of I (channel 0) or of Q (1).
using ChannelAmplifier = std::function<float(float value, int channel)>;

// In a data sheet's terms.
SkewTaps late_q(double samples);
ChannelAmplifier amplifier_with_ip3(double ip3_dbfs);

// The stages that a profile's terms undo.
SkewTaps skew_undone_by(const baseband_terms& terms);
ChannelAmplifier amplifier_undone_by(const baseband_terms& terms);

} // namespace gr::lmlvamp::simulation
