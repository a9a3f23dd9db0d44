// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/stft.h"
#include "frontend/front_end.h"

namespace gr::lmlvamp::kernel {

// Restores a short run of samples with no spectrum given, and so finds the spectrum.
//
// It believes only the strongest bins, and fills in the hidden samples by conjugate gradients so
// that little is left in the others. Then it lowers the threshold, and repeats. A ghost is thus
// explained as distortion before it could be admitted, and a real signal under it remains.
class SnapshotSolver
{
public:
    static constexpr int hops = 16, size = hops * hop_size;

    // The snapshot, to be written before `start`.
    Split samples() { return d_raw; }
    // With `fit_level`, a soft curve's level is one more unknown.
    void start(const FrontEnd& front_end, bool fit_level);
    // Does about one transform of the snapshot there and back. Returns true when it has finished.
    bool step();

    // The results. Spectra are variances per bin, at full scale.
    const FrontEnd& front_end() const { return d_front_end; }
    const Floats& plain_spectrum() const { return d_plain; }
    const Floats& spectrum() const { return d_spectrum; }
    bool fitted_level() const { return d_fits_level; }
    float hidden_share() const { return d_hidden_share; }

private:
    enum class Phase { admit, shape, descend };

    void observe();
    void measure(View x, float scale, Floats& spectrum);
    void filter(View in, const Floats& gain, Split out);
    bool admit();
    void find_level_shape();
    void drop_hidden(Split x);
    void move_level();
    void invert(View output, float level, Split input);
    void descend();

    const ArrayOps& d_ops = array_ops();
    Stft d_stft{{}};
    FrontEnd d_front_end;
    bool d_fits_level = false;
    float d_hidden_share = 0;

    Phase d_phase = Phase::admit;
    int d_round = 0, d_rounds_at_floor = 0, d_steps = 0;
    double d_residual_energy = 0;
    float d_shape_gain = 0, d_shape_energy = 0, d_shape_start = 0;

    // All but the first are in units of the level.
    SplitArray d_raw{size}, d_y{size}, d_side{size}, d_estimate{size};
    SplitArray d_residual{size}, d_direction{size}, d_image{size}, d_shape{size},
        d_bins{frame_size};
    Floats d_plain = Floats(frame_size), d_spectrum = d_plain, d_power = d_plain;
    Floats d_rejection = d_plain; // for each bin: 1 where no signal is believed, and near 0 in one
};

} // namespace gr::lmlvamp::kernel
