// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/stft.h"
#include "frontend/front_end.h"

namespace gr::lmlvamp::kernel {

// Goes between a frame's bins and the samples that a limiter sees ahead of its decimator. A hop at
// that rate is `factor` hops side by side, each a fraction of a sample later than the last.
class Polyphase
{
public:
    static constexpr int longest_hop = Decimator::most * hop_size;

    Polyphase();

    // Completes `older` by overlap-add, and starts `newer`.
    void interpolate(View bins, int factor, Split older, Split newer) const;
    // The receiver's filter is not known, so the band's edges are left out.
    void decimate(View older, View newer, int factor, Split bins) const;
    // What `decimate` keeps of each bin.
    const Floats& response() const { return d_response; }

private:
    static int table(int factor, int phase) { return factor * (factor - 1) / 2 + phase; }

    Stft d_stft{{}};
    Floats d_response;
    std::vector<SplitArray> d_advances, d_delays;
};

} // namespace gr::lmlvamp::kernel
