// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include <array>

namespace gr::lmlvamp::kernel {

// A linear-phase band-pass filter: flat over its band, and 80 dB down beyond its transition.
// The transition is 1.1% of the sample rate, and narrows with the band to 0.28%.
struct BandTaps {
    static constexpr int delay = 4; // hops, whatever the band

    // The edges are in cycles per sample.
    BandTaps(double low, double high);

    int half_length = 1;                // hops
    std::vector<SplitArray> partitions; // the spectrum of each hop of taps
};

// Runs BandTaps a hop at a time, by partitioned overlap-save, which adds no delay of its own.
class BandFilter
{
public:
    // The filter reads this many hops before the newest.
    static constexpr int history = 2 * BandTaps::delay;
    // The newest hop first.
    using Input = std::array<View, history + 1>;

    // Call it after any hop that `run` did not see.
    void restart() { d_transformed = 0; }
    // Returns the filtered hop that is BandTaps::delay older than the newest.
    View run(const BandTaps& taps, const Input& input);

private:
    const ArrayOps& d_ops = array_ops();
    const FrameOps& d_frame_ops = frame_ops();
    std::vector<SplitArray> d_spectra{history, SplitArray(frame_size)}; // the newest first
    int d_transformed = 0;                                              // how many are valid
    SplitArray d_sum{frame_size};
};

} // namespace gr::lmlvamp::kernel
