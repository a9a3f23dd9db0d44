// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frontend/polyphase.h"
#include "learning/admission.h"
#include "learning/solution.h"

namespace gr::lmlvamp::kernel {

// Restores a snapshot that a filter has smoothed after the limiter, and so finds its spectrum.
//
// No sample can be inverted alone. So the believed bins are interpolated to the limiter's rate, and
// what it would take from them is added to the received bins, over and over. A fit solves once more
// for each of its numbers, nudged, which shows the part of a change that the signal cannot mimic.
class FilteredSolver
{
public:
    // The samples must outlast the solver's work on them.
    explicit FilteredSolver(View snapshot) : d_snapshot(snapshot) {}

    void start(const FrontEnd& front_end);
    // Also fits these numbers, once `held` rounds have passed.
    void start(ChainFit& fit, int held = 0);
    // A quick look, which fits only the level, to only the strongest signals.
    void start_glance(ChainFit& fit);
    // Does about one transform of the snapshot there and back. Returns true when it has finished.
    bool step();

    const Solution& solution() const { return d_solution; }
    // How far the rejected bins fell, as a mean over the band.
    float cleaned_db() const { return d_cleaned_db; }

private:
    enum class Phase { transform, admit, nudge, iterate, weigh, move, score };
    static constexpr int frames = snapshot_hops - 1, bins = frames * frame_size;

    // One solution in the making. Each array holds the bins of every frame.
    struct Trial {
        FrontEnd front_end;
        SplitArray guess{bins}, earlier{bins}, restored{bins};
    };

    void transform();
    void measure(View x, Floats& spectrum);
    void believe();
    Phase admit();
    void nudge();
    void take_frame(Trial& trial, int frame);
    Phase iterate();
    void weigh(int index);
    void move();
    void score();

    const ArrayOps& d_ops = array_ops();
    const View d_snapshot;
    Stft d_stft{{}};
    Polyphase d_polyphase;
    Admission d_admission;
    ChainFit* d_fit = nullptr;
    Solution d_solution;
    float d_cleaned_db = 0;

    Phase d_phase = Phase::transform;
    bool d_glancing = false;
    int d_held = 0, d_rounds = 0, d_steps = 0, d_trial = 0, d_frame = 0;
    int d_count = 1; // of the trials in this round

    SplitArray d_received{bins}, d_scratch{frame_size};
    Floats d_plain = Floats(frame_size), d_restored = d_plain, d_power = d_plain;
    Floats d_belief = d_plain, d_root = d_plain;
    std::vector<Trial> d_trials{1 + ChainFit::most_nudged};
    std::vector<SplitArray> d_effects{1 + ChainFit::most_nudged, SplitArray(bins)};
    std::vector<SplitArray> d_fast{2, SplitArray(Polyphase::longest_hop)}, d_excess = d_fast;
};

} // namespace gr::lmlvamp::kernel
