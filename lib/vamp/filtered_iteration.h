// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "vamp/iteration.h"

namespace gr::lmlvamp::kernel {

// Iteration t for hops whose limiter a filter has hidden. It alternates between samples and bins as
// Algorithm 1 does, but at the limiter's rate, and with no networks: the first step sees the curve,
// and the second the learned spectrum. The first iteration only guesses, and the last only sums.
class FilteredIteration
{
public:
    static constexpr int fewest = 3;

    FilteredIteration(int t, int iterations)
        : d_t(t), d_last(iterations - 1), d_relaxation(Relaxation::for_steps(iterations - 2))
    {
    }

    // Takes the hops of a stream in order. The last iteration writes v.
    void run(Hop& hop, Workspace& work);

private:
    void start(Hop& hop, const Spectrum* spectrum, Stft& stft);
    void take_frame(Hop& hop, Workspace& work);

    const ArrayOps& d_ops = array_ops();
    const int d_t, d_last;
    const Relaxation d_relaxation;
    SplitArray d_bins{frame_size}, d_restored{frame_size};
    Floats d_power = Floats(frame_size);
};

} // namespace gr::lmlvamp::kernel
