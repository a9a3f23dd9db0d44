// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "reference/path_fit.h"

namespace gr::lmlvamp::kernel::reference {

// Judges whether the reference, as it is, is the interferer at the front end's input.
class IdentityTest
{
public:
    enum class Verdict { holds, doubtful, refuted };

    IdentityTest(const Streams& streams, PathFit& fit) : d_streams(streams), d_fit(fit) {}
    void reset() { d_evidence = {}; }

    // Fits a path to samples after `since`, and tries it on newer ones. Doubt carries over.
    Verdict run(Time since, Time now, const FrontEnd& front_end);
    // Whether the plain reference explains the newest samples as well as `path` does.
    bool rivals(const Path& path, Time now, const FrontEnd& front_end);

private:
    struct Score {
        double plain_error = 0, advantage = 0, variance = 0;
    };

    Score compare(const Path& path, Window window, const FrontEnd& front_end);
    FrontEnd kindest_front_end(Window window);

    const Streams& d_streams;
    PathFit& d_fit;
    SplitArray d_plain{longest_window}, d_fitted{longest_window};
    Score d_evidence;
};

} // namespace gr::lmlvamp::kernel::reference
