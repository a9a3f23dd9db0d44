// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/fft.h"
#include "kernel/prior.h"

namespace gr::lmlvamp::kernel {

// One thread's transforms between hops and spectra.
class Transform
{
public:
    explicit Transform(const Framing& framing);

    // The spectrum of v less the mean, in the units of `hop`. Valid until the next call.
    Split analyse(Hop& before, Hop& hop);
    // The spectrum of the mean.
    Split analyse_mean(Hop& before, Hop& hop);
    // Filters the last `analyse`, and adds it to z1 of both hops, which completes `before`.
    // `mean_gain` is the share of the mean that goes with it.
    void synthesise(const float* gain, float mean_gain, Hop& before, Hop& hop);

private:
    Split forward(Hop& before, Hop& hop, bool of_mean, Split out);
    void add_mean(Hop& hop, int offset, float gain);

    const SampleOps& d_ops = sample_ops();
    const Framing d_framing;
    Floats d_analysis, d_synthesis;
    SplitArray d_z0, d_mu;
    Fft d_fft;
};

} // namespace gr::lmlvamp::kernel
