// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "vamp/networks.h"
#include "vamp/prior.h"

namespace gr::lmlvamp::kernel {

// One thread's transforms.
struct Workspace {
    explicit Workspace(const Framing& framing) : stft(framing), z0(framing.size), mu(framing.size)
    {
    }

    Stft stft;
    SplitArray z0, mu;
};

// Iteration t of Algorithm 1. It takes the hops of a stream in order. A frame ends with `hop` and
// starts with `before`, which is the same hop where frames do not overlap.
class Iteration
{
public:
    Iteration(int t, const Framing& framing) : d_t(t), d_frame(framing.size) {}

    void restart() { d_averaged = 0; }
    // Writes v.
    void denoise_samples(Hop& hop) const;
    // Completes z1 of `before`, and starts that of `hop`. After the last iteration, z1 is x_hat -
    // v.
    void denoise_spectrum(Hop& before, Hop& hop, const Prior& prior, Workspace& work);

private:
    bool has_converged(Hop& hop) const;
    const Networks& fill_frame(const Hop& before, const Hop& hop, const Prior& prior);

    const ArrayOps& d_ops = array_ops();
    const int d_t;
    Frame d_frame;
    int d_averaged = 0;
};

} // namespace gr::lmlvamp::kernel
