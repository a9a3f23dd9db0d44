// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solve/polyphase.h"
#include "solve/window.h"

namespace gr::lmlvamp::kernel {

using Spectrum = std::array<float, frame_size>; // a variance for each bin of a frame

// Restores a window whose limiter a filter has hidden. No sample can be inverted alone. So the bins
// that are believed to hold signals are interpolated to the limiter's rate, and what it would take
// from them is added to the received bins, over and over.
class FilteredSolver
{
public:
    explicit FilteredSolver(int size);

    // Returns the received spectrum.
    const Spectrum& load(const Window& window);
    // It believes the bins of `spectrum` that lie over the noise, and over `share` of its peak.
    void solve(const FrontEnd& front_end, const Spectrum& spectrum, float share, int steps,
               Split out);
    // One step that believes every bin, so nothing is erased for being weak.
    void invert(const FrontEnd& front_end, Split out);

    void restored_spectrum(Spectrum& spectrum);
    // The log of the factor by which the front end shrinks a small area, over the log of its gain
    // in power.
    float volume_per_gain();
    // The last step was larger than the noise.
    bool unsettled() const { return d_unsettled; }

private:
    void believe(const Spectrum& spectrum, float share);
    void subtract_excess(const FrontEnd& front_end);
    void synthesise(Split out);
    void measure(View bins, Spectrum& spectrum);

    const ArrayOps& d_ops = array_ops();
    const int d_frames, d_bins;
    const Window* d_window = nullptr;
    Stft d_stft{{}};
    Polyphase d_polyphase;
    Spectrum d_plain{}, d_belief{}, d_scratch{};
    float d_floor = 0;
    bool d_unsettled = false;
    SplitArray d_received, d_excess, d_restored, d_guess, d_earlier; // the bins of every frame
    std::vector<SplitArray> d_inputs{2, SplitArray(Polyphase::longest_hop)}, d_losses = d_inputs;
};

} // namespace gr::lmlvamp::kernel
