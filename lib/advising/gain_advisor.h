// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "advising/gain_outlook.h"
#include "frontend/front_end.h"

namespace gr::lmlvamp::kernel {

// Foresees a weak signal's noise at other gains: the antenna's, the converter's, and the
// recovery's, which grows with the share of values that the restored signal would saturate.
class GainAdvisor
{
public:
    explicit GainAdvisor(int bins);

    // `hops` is how long it remembers.
    void set_memory(double hops) { d_memory = hops; }
    void reset();
    // Takes the hop numbered `hop` after recovery, and its power spectrum.
    void observe(long hop, View restored, const Floats& spectrum);
    // Empty if there is no signal, or if it passes a full scale that no front end accounts for.
    // Unless it `recovers`, whatever saturates counts as lost.
    std::optional<GainOutlook> outlook(const FrontEnd& front_end, bool recovers,
                                       std::optional<int> bits) const;

    // The loudest hop of a short time, so that no burst is missed.
    struct Snapshot {
        static constexpr int size = 128;

        long hop = -1;
        float power = 0;
        std::array<Sample, size> samples;
        Floats spectrum;
    };

private:
    std::vector<Snapshot> d_snapshots;
    size_t d_newest = 0;
    double d_memory = 1;
    long d_opened = 0; // the hop at which the newest snapshot's time began
};

} // namespace gr::lmlvamp::kernel
