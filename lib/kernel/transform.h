// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/prior.h"
#include "kernel/sample_ops.h"
#include <gnuradio/fft/fft.h>

namespace gr::lmlvamp::kernel {

// One thread's transforms between hops and spectra.
class Transform
{
public:
    explicit Transform(const Framing& framing);

    // The spectrum of v less the mean, in the units of `hop`. Valid until the next call.
    const Sample* analyse(Hop& before, Hop& hop);
    // The spectrum of the mean.
    const Sample* analyse_mean(Hop& before, Hop& hop);
    // Filters the last `analyse`, and adds it to z1 of both hops, which completes `before`.
    // `mean_gain` is the share of the mean that goes with it.
    void synthesise(const float* gain, float mean_gain, Hop& before, Hop& hop);

private:
    const Sample* forward(Hop& before, Hop& hop, bool of_mean);
    void add_mean(Hop& hop, int offset, float gain);

    const SampleOps& d_ops = sample_ops();
    const Framing d_framing;
    Floats d_analysis, d_synthesis;
    volk::vector<Sample> d_mu;
    gr::fft::fft_complex_fwd d_forward;
    gr::fft::fft_complex_rev d_inverse;
};

} // namespace gr::lmlvamp::kernel
