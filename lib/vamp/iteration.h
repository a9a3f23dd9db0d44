// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "vamp/networks.h"
#include "vamp/prior.h"

namespace gr::lmlvamp::kernel {

// One thread's transforms, and its room for a batch of hops.
struct Workspace {
    Workspace(const Framing& framing, int batch_size)
        : stft(framing), room(batch_size, Frame(framing.size))
    {
        hops.reserve(batch_size);
        frames.reserve(batch_size);
    }

    Stft stft;
    std::vector<Frame> room;
    std::vector<Hop*> hops;     // those that need f1
    std::vector<Frame*> frames; // those that need f0
};

// Iteration t of Algorithm 1. It takes the hops of a stream in order, a batch at a time. A frame
// ends with each hop and starts with its `before`, the same hop where frames do not overlap.
class Iteration
{
public:
    Iteration(int t, const Framing& framing) : d_t(t), d_average(framing.size) {}

    void restart() { d_averaged = 0; }
    // Writes v.
    void denoise_samples(Batch<Hop> hops, Workspace& work) const;
    // Completes z1 of each `before`, and starts that of its hop. After the last iteration, z1 is
    // x_hat - v.
    void denoise_spectrum(Batch<Hop> hops, const Prior& prior, Workspace& work);

private:
    bool is_last(const Networks& networks) const { return d_t + 1 == networks.contract.iterations; }
    void observe(Hop& hop) const;
    void analyse(Frame& frame, Stft& stft);
    void synthesise(Frame& frame, Stft& stft) const;

    const ArrayOps& d_ops = array_ops();
    const int d_t;
    Floats d_average; // the power of z0 over the last frames
    int d_averaged = 0;
};

} // namespace gr::lmlvamp::kernel
