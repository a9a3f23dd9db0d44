// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/networks.h"
#include "kernel/transform.h"

namespace gr::lmlvamp::kernel {

// The spectral half of one iteration of Algorithm 1.
class SpectralStep
{
public:
    SpectralStep(int t, const Framing& framing);

    void reset();
    // Turns v of the frame that ends with `hop` into the next z1.
    void update(Hop& before, Hop& hop, const Prior& prior, Transform& transform);
    // Turns v into the output, which is left in z1.
    void finish(Hop& before, Hop& hop, const Prior& prior, Transform& transform);

private:
    // Fills in the frame and runs f0. Without networks, the gain is 1.
    void denoise(Hop& before, Hop& hop, const Prior& prior, Transform& transform);

    const SampleOps& d_ops = sample_ops();
    const int d_t;
    const bool d_overlap;
    Frame d_frame;
    int d_averaged = 0;
};

} // namespace gr::lmlvamp::kernel
