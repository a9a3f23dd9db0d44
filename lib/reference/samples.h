// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"
#include <cstdint>
#include <vector>

namespace gr::lmlvamp::kernel::reference {

// A sample's number in the stream. Samples before the start read as zero.
using Time = std::int64_t;

// Estimates advance by this many samples, whatever the caller's count.
constexpr int tick = hop_size;
constexpr int longest_window = 8 * tick;
constexpr int tap_count = 24;
constexpr int max_delay = 960;

// Keeps a quotient of energies finite when both are zero.
constexpr double tiny = 1e-30;

struct Window {
    Time start;
    int count;
    Time end() const { return start + count; }
};

// The recent past of one stream, contiguous in memory.
class History
{
public:
    // The `depth` samples before the latest push stay readable.
    History(int depth, int max_count);
    void reset();
    void push(View samples, int count);
    // Zeroes isolated huge samples in the tick that begins at `start`.
    void remove_spikes(Time start);
    View at(Time time) const { return d_samples.at(time - d_first); }

private:
    int d_depth, d_capacity, d_size = 0;
    Time d_first = 0;
    SplitArray d_samples;
};

// What the estimators work from: both streams, without spikes.
struct Streams {
    History received, sent;
};

} // namespace gr::lmlvamp::kernel::reference
