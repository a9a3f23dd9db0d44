// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solve/banded.h"
#include "solve/inverse.h"
#include "solve/window.h"

namespace gr::lmlvamp::kernel {

struct Range {
    int first = 0, end = 0;

    int size() const { return std::max(end - first, 0); }
    bool holds(int place) const { return place >= first && place < end; }
};

// Inverts a front end that has no filter after it, and then solves for the values that the inverse
// leaves in doubt: those on a rail, and the amplitudes on the flat of a curve.
class MemorylessSolver
{
public:
    static constexpr int reach = 192; // into each margin of the window

    MemorylessSolver(int size, int order);

    // Writes the inverse to `out`, and lists the values in doubt unless the last list is to be kept.
    // `noise` is the power after the front end.
    void invert(const Window& window, const Inverse& inverse, float noise, bool keeps_doubts,
                Split out);
    // Moves those values in `out`.
    void solve(const Predictor& predictor, Split out);

    int doubts() const { return d_unknowns.count; }
    // What has been left out of `out`, as if it were a DC offset of the receiver's.
    Sample offset() const { return d_work.offset; }
    // The power of the noise after the front end, as far as the solution shows it.
    float noise_left();
    // The terms of the score that the front end adds to the prediction error, over `range`. The
    // misfit of each measurement is written, in units of the noise, and the rest is returned.
    double log_volume(Range range, double error, float noise, float* misfits);

    // The arrays of samples are indexed as the window's are; the others follow the unknowns.
    struct Work {
        Work(int size, int most);

        const Window* window = nullptr;
        const Inverse* inverse = nullptr;
        FrontEnd::Rails rails{}, thresholds{};
        bool noisy_rails = false;
        float noise = 0, cap = 0; // the second is the highest output power that still tells a drive
        Sample offset;
        SplitArray mixed, amplified; // the outputs of the mixer and of the amplifier
        Floats log_slopes;
        SplitArray axes, outputs; // an axis is zero where the amplitude is in doubt
        Floats starts, stretches, misfits, slopes;
    };

private:
    Work d_work;
    Unknowns d_unknowns;
    BandedSolver d_banded;
};

} // namespace gr::lmlvamp::kernel
