// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/stft.h"
#include "learning/admission.h"
#include "learning/solution.h"

namespace gr::lmlvamp::kernel {

// Restores a short run of samples with no spectrum given, and so finds the spectrum.
//
// In each round of admission it moves the hidden samples and any numbers of the front end by
// conjugate gradients, so that little is left in the rejected bins.
class SnapshotSolver
{
public:
    // The snapshot, which is written before `start`.
    Split samples() { return d_raw; }
    void start(const FrontEnd& front_end);
    // Also fits these numbers, once `held` rounds have filled in the hidden samples.
    void start(FrontEndFit& fit, int held = 0);
    // Does about one transform of the snapshot there and back. Returns true when it has finished.
    bool step();

    const Solution& solution() const { return d_solution; }

private:
    static constexpr int hops = snapshot_hops, size = snapshot_size;
    enum class Phase { admit, believe, shape, tidy, weigh, filter, descend, move, score };

    void observe();
    void measure(View x, Floats& spectrum);
    void filter(View in, Split out);
    void drop_hidden(Split x);
    Phase admit();
    void tidy(int k);
    void weigh(int frame);
    void precondition();
    Phase descend();
    void move();
    void score();

    const ArrayOps& d_ops = array_ops();
    Stft d_stft{{}};
    FrontEnd d_front_end;
    FrontEndFit* d_fit = nullptr;
    Solution d_solution;
    Admission d_admission;

    Phase d_phase = Phase::admit;
    int d_held = 0, d_part = 0, d_steps = 0;
    int d_count = 0; // of the numbers that this round fits

    // All but the first are in units of the level.
    SplitArray d_raw{size}, d_y{size}, d_side{size}, d_estimate{size}, d_believed{size};
    SplitArray d_bins{frame_size};
    Floats d_power = Floats(frame_size);
    Floats d_root = d_power; // of the rejection

    // Conjugate gradients. Each vector has a part for the hidden samples, and one for the numbers.
    SplitArray d_residual{size}, d_search{size}, d_direction{size}, d_image{size}, d_change{size};
    FrontEndFit::Vector d_pull, d_heading, d_moved, d_gains;
    FrontEndFit::Matrix d_gram, d_precision, d_inverse;
    double d_energy = 0, d_solved_energy = 0;
    std::vector<SplitArray> d_shapes{FrontEndFit::most, SplitArray(size)};
    std::vector<SplitArray> d_shape_bins{FrontEndFit::most, SplitArray(frame_size)};
};

} // namespace gr::lmlvamp::kernel
