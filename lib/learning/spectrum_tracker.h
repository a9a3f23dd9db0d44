// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/stft.h"
#include "learning/findings.h"

namespace gr::lmlvamp::kernel {

// Keeps the spectrum from one snapshot to the next, and says when another snapshot is needed.
class SpectrumTracker
{
public:
    // Null until a snapshot has been added.
    const std::shared_ptr<const Spectrum>& spectrum() const { return d_spectrum; }
    void forget() { d_spectrum = nullptr; }
    void reset();
    // Takes the spectrum of a snapshot's input.
    void add(const Floats& found);
    // Follows a step of gain.
    void rescale(float gain);
    // Takes the spectrum of a snapshot as it was received.
    void know(const Floats& received);
    // Takes every hop while no snapshot is under way. Says whether a new transmitter has come.
    bool is_news(View raw);
    // Whether a hop is among the louder ones of late, and so not a gap between bursts.
    bool is_loud(View raw) const;

private:
    void publish();

    const ArrayOps& d_ops = array_ops();
    Floats d_average = Floats(frame_size), d_familiar = d_average, d_scratch = d_average;
    std::shared_ptr<const Spectrum> d_spectrum;
    Stft d_stft{{}};
    SplitArray d_last_hop{hop_size}, d_bins{frame_size};
    long d_hops = 0;
    float d_loudest = 0;
};

} // namespace gr::lmlvamp::kernel
