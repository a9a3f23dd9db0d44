// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "reference/equations.h"
#include "reference/path.h"

namespace gr::lmlvamp::kernel::reference {

// Improves a path by Gauss-Newton steps on one window of the streams.
class PathFit
{
public:
    explicit PathFit(const Streams& streams) : d_streams(streams) {}

    // From a one-tap path. Fails if no short filter explains much of the received signal.
    bool develop(Path& path, Window window, const FrontEnd& front_end);
    // From a rough path: fits everything, and centres the taps.
    void converge(Path& path, Window window, const FrontEnd& front_end);
    // From a good path: fits the taps, and keeps them centred. Returns the change in the output, as
    // a share of its energy.
    double refresh(Path& path, Window window, const FrontEnd& front_end);

    // Single steps. The taps' step keeps the output's power, which heavy drive hides from it.
    void fit_taps(Path& path, Window window, const FrontEnd& front_end);
    void fit_gain(Path& path, Window window, const FrontEnd& front_end, int steps);
    void fit_rotation(Path& path, Window window, const FrontEnd& front_end);

    // The relative variance that the last gain fit was left with.
    double gain_variance() const { return d_gain_variance; }

private:
    bool centre_taps(Path& path, Window window);

    const Streams& d_streams;
    SplitArray d_mu{longest_window}, d_filtered{longest_window};
    Equations d_equations;
    double d_gain_variance = 1;
};

} // namespace gr::lmlvamp::kernel::reference
