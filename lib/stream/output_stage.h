// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "learning/monitor.h"
#include "stream/configuration.h"
#include "stream/proven_front_end.h"
#include "vamp/hop.h"

namespace gr::lmlvamp::kernel {

// Turns the iterations' result into the output: the restored signal as far as the verdict allows,
// and else the input, through the wanted band's filter.
class OutputStage
{
public:
    explicit OutputStage(const Framing& framing);

    // Hops between `mix` and what `write` gives.
    int delay() const { return d_overlap ? BandTaps::delay : 0; }
    Monitor& monitor() { return d_monitor; }
    const Monitor& monitor() const { return d_monitor; }
    const ProvenFrontEnd& proven() const { return d_proven; }
    void restart();
    void forget();

    // Takes a hop that has been through the last f1. Sets its verdict and its fades.
    void judge(Hop& hop);
    // Sets the hop's output.
    void mix(Hop& hop, const Configuration& configuration);
    // `outputs` are those of the hop that was just mixed, and of the hops before it.
    void write(const BandFilter::Input& outputs, const Configuration& configuration, Sample* out);

private:
    View linear(Hop& hop, const Configuration& configuration);

    const ArrayOps& d_ops = array_ops();
    const bool d_overlap;
    Monitor d_monitor;
    float d_share = 0;        // of the restored signal
    bool d_restoring = false; // restoring the last hop would have changed it
    float d_equalised = 0;    // the share of the input that has a profile's filter undone
    double d_pause = 0;       // seconds since a hop was restored
    ProvenFrontEnd d_proven;
    BandFilter d_filter;
    Fft d_fft; // for frames, whose band is a set of bins
    SplitArray d_bins;
};

} // namespace gr::lmlvamp::kernel
