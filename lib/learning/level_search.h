// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "learning/level_edge.h"
#include "learning/level_score.h"

namespace gr::lmlvamp::kernel::level {

struct Estimate {
    float level;    // amplitude
    float variance; // of its logarithm
    bool from_edge; // the signal reached the limit
};

struct Finding {
    std::optional<Estimate> estimate;
    bool refutes = false;    // the level held so far does not fit these samples
    bool compressed = false; // the amplitudes pile up as they would in saturation
    int passes = 1;          // over the snapshot: what the search cost
};

// Finds the level of a tanh curve in a snapshot: from the edge of its amplitudes where the signal
// reaches the limit, and otherwise as the level whose inverse makes the spectrum sparsest.
class Search
{
public:
    // `stated`: the user says that the curve is tanh, so less proof is needed.
    Finding operator()(const Snapshot& snapshot, const std::optional<Estimate>& held, bool stated);

private:
    struct Optimum {
        float level, surprise;
        float gain; // over no inversion
        bool uneven;
    };

    Optimum optimise(bool uneven);
    Finding fit(const std::optional<Edge>& edge, bool stated);
    std::optional<Estimate> polish(float level, bool uneven);
    float level_at(float position) const;
    float surprise(float level, bool uneven);
    float gain(float level);
    bool sharpens(float level);
    bool jumps_to(float level) const;
    float share_below(float amplitude) const;
    float no_limit() const { return 1000 * d_top; }

    Scorer d_scorer;
    EdgeFit d_fit_edge;
    float d_top = 0;                  // one of the snapshot's largest amplitudes
    float d_plain = 0;                // its surprise with no inversion
    bool d_strong_distortion = false; // at the last full search
};

} // namespace gr::lmlvamp::kernel::level
