// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "vamp/prior.h"
#include <numeric>

namespace gr::lmlvamp::kernel {

// Finds the stated interferers that the reference holds. Those are known, so they must not be in
// the prior as well: the networks would expect them in what is left.
class KnownBands
{
public:
    explicit KnownBands(const Framing& framing)
        : d_stft(framing), d_bins(framing.size), d_average(framing.size), d_power(framing.size)
    {
    }

    void restart() { d_frames = 0; }
    // Takes a frame of the reference at full scale, and writes the variances that it leaves.
    // Returns their mean.
    float remove(const Stft::Part& older, const Stft::Part& newer, const Prior& prior, Floats& left)
    {
        d_stft.analyse(older, newer, d_bins);
        d_frames = std::min(d_frames + 1, averaged);
        array_ops().track_power(d_bins, 1.0f / d_frames, d_power.data(), d_average.data(),
                                d_bins.size());
        std::fill_n(d_surplus.begin(), prior.interferers, 0.0f);
        for (int k = 0; k < d_bins.size(); ++k)
            d_surplus[prior.nearest[k]] += (prior.stated[k] - prior.wanted[k]) *
                                           (d_average[k] - known_share * prior.interfering[k]);
        for (int k = 0; k < d_bins.size(); ++k)
            left[k] =
                prior.wanted_variance[k] + (d_surplus[prior.nearest[k]] < 0) * prior.interfering[k];
        return std::reduce(left.begin(), left.begin() + d_bins.size()) / d_bins.size();
    }

private:
    static constexpr int averaged = 64;
    static constexpr float known_share = 0.1f; // of the stated power, which may be rough

    Stft d_stft;
    SplitArray d_bins;
    Floats d_average, d_power, d_surplus = Floats(Prior::most_interferers);
    int d_frames = 0;
};

} // namespace gr::lmlvamp::kernel
