// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "solve/f0.h"
#include "solve/predictor.h"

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

    LearnedSpectrum(const SolveF0& f0, int longest);

    // Takes the plain inverse of a window. It reads whole vectors.
    void hear(View inverted, int size);
    // Takes the same samples as `prior` restored them, and moves it on.
    SolveF0::Output::Outlook update(View restored, SolveF0::Input::State state, Prior& prior);
    Autocorrelation correlation(const Prior& prior, int order);

private:
    void transform(View x, Split out);

    const SolveF0& d_f0;
    Fft d_fft{bins};
    Floats d_window;
    int d_size = 0; // of the window
    SplitArray d_received{bins}, d_restored{bins};
    SolveF0::Input d_input;
    SolveF0::Output d_output;
};

} // namespace gr::lmlvamp::kernel
