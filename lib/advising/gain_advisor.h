// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frontend/front_end.h"

namespace gr::lmlvamp::kernel {

// Estimates how far the gain is too high. The share of saturated samples cannot say that alone: a
// carrier 2 dB over the rails saturates as many as noise that is 12 dB over.
class GainAdvisor
{
public:
    void reset() { d_count = 0; }
    // Keeps a few samples of a distorted hop.
    void observe(View raw, View restored, float level, int size);
    // The dB of gain to shed so that `share` of the samples saturate. It is known only if the input
    // is like noise, or if the restored samples can be believed.
    std::optional<double> excess_db(const FrontEnd& front_end, float share, bool believed) const;

private:
    static constexpr int kept = 2048, per_hop = 32;

    SplitArray d_raw{kept}, d_restored{kept}; // in units of the level
    long d_count = 0;
};

} // namespace gr::lmlvamp::kernel
