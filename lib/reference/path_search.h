// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "reference/path.h"
#include <gnuradio/fft/fft.h>
#include <optional>

namespace gr::lmlvamp::kernel::reference {

// Finds the delay to a sample, and the frequency offset roughly, by cross-correlation.
class PathSearch
{
public:
    PathSearch();
    // A one-tap path for the samples before `now`, unless nothing correlates.
    std::optional<Path> find(const Streams& streams, Time now);

private:
    void transform(const History& history, Window window, int offset, gr_complex* spectrum);

    fft::fft_complex_fwd d_fft;
    std::vector<gr_complex> d_received, d_sent;
    SplitArray d_mu{longest_window};
};

} // namespace gr::lmlvamp::kernel::reference
