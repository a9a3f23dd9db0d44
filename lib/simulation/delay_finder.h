// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fft/fft.h>

namespace gr::lmlvamp::simulation {

// Finds by how many samples an estimate lags its truth, from the peak of their correlation.
class DelayFinder
{
public:
    static constexpr int longest = 1 << 15, span = 2 * longest; // samples

    // Returns whether the delay has changed, which it can once in each span.
    bool push(gr_complex truth, gr_complex estimate);
    // 0 until a peak has stood out.
    int delay() const { return d_delay; }

private:
    bool search();

    gr::fft::fft_complex_fwd d_truth{span}, d_estimate{span};
    gr::fft::fft_complex_rev d_correlation{span};
    std::vector<float> d_powers = std::vector<float>(longest + 1);
    int d_filled = 0, d_delay = 0;
};

} // namespace gr::lmlvamp::simulation
