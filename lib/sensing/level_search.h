// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensing/level_edge.h"
#include "sensing/level_snapshot.h"

#include <gnuradio/fft/fft.h>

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

// Finds the level of a tanh curve in a snapshot. Saturation spreads a spectrum, so the right
// inverse gathers it in again. Where the signal reaches the limit, the amplitudes tell more.
class Search
{
public:
    Search();

    // `stated`: the user says that the curve is tanh, so less proof is needed.
    Finding operator()(const Snapshot& snapshot, const std::optional<Estimate>& held, bool stated);

private:
    // Both in nats per sample; lower is sparser.
    struct Spread {
        float surprise; // negative log likelihood, as a Gaussian signal with a free spectrum
        float flatness; // log of the spectrum's geometric over its arithmetic mean
    };

    Spread spread(const Snapshot& snapshot, Inverse inverse);
    float surprise(const Snapshot& snapshot, float level);
    bool sharpens(const Snapshot& snapshot, float level, float plain_flatness);
    float share_below(float amplitude) const;

    fft::fft_complex_fwd d_fft;
    EdgeFit d_fit_edge;
    std::vector<float> d_window, d_amplitudes;
    int d_passes = 0;
};

} // namespace gr::lmlvamp::kernel::level
