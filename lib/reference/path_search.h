// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/planned_fft.h"
#include "reference/path.h"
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
    void transform(const History& history, Window window, int offset, Sample* spectrum);

    PlannedFft d_fft;
    std::vector<Sample> d_received, d_sent;
    SplitArray d_mu{longest_window};
};

} // namespace gr::lmlvamp::kernel::reference
