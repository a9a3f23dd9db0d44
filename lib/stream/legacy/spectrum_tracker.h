// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/spectra.h"
#include "vamp/networks.h"

namespace gr::lmlvamp::kernel::legacy {

// The running spectrum of the solve's result, for models that take one as their prior.
class SpectrumTracker
{
public:
    void restart() { d_frames = 0; }
    // Writes the variances above the floor into the hop's `signals`, and returns whether they are
    // steady yet. It does nothing for any other model, nor with a known interferer.
    bool observe(const Hop& before, Hop& hop)
    {
        if (!hop.networks || !hop.networks->contract.tracks || hop.aligned || !hop.solved)
            return false;
        Floats& signals = hop.signals;
        d_stft.analyse({before.solved ? before.restored : before.raw}, {hop.restored}, d_bins);
        d_frames = std::min(d_frames + 1, averaged);
        array_ops().track_power(d_bins, 1.0f / d_frames, d_scratch.data(), d_average.data(),
                                frame_size);
        d_floor = floor_of(d_average, d_scratch);
        for (int k = 0; k < frame_size; ++k)
            signals[k] = std::max(d_average[k] - above_floor * d_floor, 0.0f);
        d_power = mean_of(signals);
        return d_frames >= averaged / 4;
    }

    float floor() const { return d_floor; }
    float power() const { return d_power; }

private:
    static constexpr int averaged = 16;
    static constexpr float above_floor = 2; // as in training

    Stft d_stft{{}};
    SplitArray d_bins{frame_size};
    Floats d_average = Floats(frame_size), d_scratch = d_average;
    int d_frames = 0;
    float d_floor = 0, d_power = 0;
};

} // namespace gr::lmlvamp::kernel::legacy
