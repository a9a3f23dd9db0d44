// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "learning/level_snapshot.h"

#include <gnuradio/fft/fft.h>

namespace gr::lmlvamp::kernel::level {

// Saturation spreads a spectrum, and the right inverse gathers it in again. These scores say how
// far an inverse does so for a snapshot. They are in nats per sample, and lower is better.
class Scorer
{
public:
    Scorer();

    // The snapshot must stay as it is until the next load.
    void load(const Snapshot& snapshot);
    const std::vector<float>& amplitudes() const { return d_amplitudes; }

    // The negative log likelihood, as a Gaussian signal with a free spectrum in each frame.
    // Near the limit the inverse amplifies noise along the phase, which counts against the true
    // level. `uneven` forgives that, by letting the noise vary with time and direction.
    float surprise(float level, float knee, bool uneven);

    // The log of the spectrum's geometric mean over its arithmetic mean.
    float flatness(float level, float knee);

    // Passes over the snapshot since it was loaded: a measure of cost.
    int passes() const { return d_passes; }

private:
    Cells spectrum(int frame, Inverse inverse, float& log_jacobian);
    float whitened_surprise(int frame, const Cells& cells);

    fft::fft_complex_fwd d_forward;
    fft::fft_complex_rev d_backward;
    std::vector<float> d_window, d_amplitudes;
    Cells d_weights{}; // of polar powers: the window's energy in each run, halved
    const Snapshot* d_snapshot = nullptr;
    int d_passes = 0;
};

} // namespace gr::lmlvamp::kernel::level
