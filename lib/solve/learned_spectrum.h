// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "solve/beliefs.h"

namespace gr::lmlvamp::kernel {

// The plain DSP on either side of f0, as in training/lmlvamp_training/solve/spectra.py.
class LMLVAMP_API LearnedSpectrum
{
public:
    static constexpr int bins = 2048;
    // The noise that is added to the prior, as a share of its power. It keeps the all-pole fit
    // stable in single precision.
    static constexpr double white = 2e-6;
    using Prior = std::array<float, bins>;

    LearnedSpectrum(const SolveNetworks& networks, int longest);

    // Takes the plain inverse over a window's span, and the doubts. It reads whole vectors.
    void hear(View inverted, Range span, const Unknowns& doubts);
    // Takes the same samples as `prior` restored them, and moves it on. It sets the spread.
    SolveNetworks::Output::Outlook update(View restored, SolveNetworks::State state, Prior& prior);
    Autocorrelation correlation(const Prior& prior, int order);

    // The share of the band that strong signals fill, in the last update.
    float occupied() const;
    // In that update too.
    struct Channel {
        float restored = 0, received = 0; // over the restored window's whole power
        float ghosts = 0;                 // its share of the power that fell by 6 dB or more
    };
    // The edges are in cycles per sample.
    Channel channel(double low, double high) const;

private:
    void transform(View x, const Floats& window, Split out);

    const SolveNetworks& d_networks;
    Fft d_fft{bins};
    Floats d_window, d_gated; // the second is the first, near the doubts alone
    float d_spread = 0;
    int d_size = 0; // of the window
    SplitArray d_received{bins}, d_restored{bins}, d_near{bins};
    SolveNetworks::Input d_input;
    SolveNetworks::Output d_output;
};

} // namespace gr::lmlvamp::kernel
