// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "advising/frame_check.h"
#include "advising/monitor.h"
#include "stream/configuration.h"
#include "stream/network_veto.h"
#include "stream/proven_front_end.h"

namespace gr::lmlvamp::kernel {

// Takes each hop as the networks or the solve restored it, or else as it came, and passes it
// through the wanted band's filter.
class OutputStage
{
public:
    explicit OutputStage(const Framing& framing);

    // Hops between `mix` and what `write` gives.
    int delay() const { return d_overlap ? BandTaps::delay : 0; }
    Monitor& monitor() { return d_monitor; }
    const Monitor& monitor() const { return d_monitor; }
    bool has_cut_frames() const { return d_frame_check.is_a_stream(); }
    const ProvenFrontEnd& proven() const { return d_proven; }
    void restart() { d_filter.restart(); }
    void reset();
    // The hops are still restored, so that the status and the learning go on.
    void set_bypass(bool bypass) { d_bypass = bypass; }
    bool bypass() const { return d_bypass; }

    // Takes a hop that has been through the last f1. Sets the networks' share of it.
    void judge(Hop& hop);
    // Sets the hop's output.
    void mix(Hop& hop, const Configuration& configuration);
    // `outputs` are those of the hop that was just mixed, and of the hops before it.
    void write(const BandFilter::Input& outputs, const Configuration& configuration, Sample* out);

private:
    const ArrayOps& d_ops = array_ops();
    const bool d_overlap;
    bool d_bypass = false;
    Monitor d_monitor;
    FrameCheck d_frame_check;
    NetworkVeto d_veto;
    float d_hidden_share = -1; // in the hops that the networks lately took
    ProvenFrontEnd d_proven;
    BandFilter d_filter;
    Fft d_fft; // for frames, whose band is a set of bins
    SplitArray d_bins;
};

} // namespace gr::lmlvamp::kernel
