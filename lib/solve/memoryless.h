// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solve/beliefs.h"
#include "solve/inverse.h"
#include "solve/window.h"

namespace gr::lmlvamp::kernel {

// What a front end leaves unexplained, in units of the noise. A fit makes these small.
struct Residuals {
    // Keying and bursts make the prediction error come and go. If one power stood for all of it, a
    // false curve could gain by evening that out, so each run of this many samples has its own.
    static constexpr int run = 32;

    explicit Residuals(int size)
        : errors(size), misfits(size), powers(size / run), volumes(powers), nats(powers)
    {
    }

    SplitArray errors; // of the prediction
    Floats misfits;    // of the samples in doubt
    Floats powers;     // by which the errors were scaled
    float noise = 0;   // and the misfits
    Floats volumes;    // of each run: the log of the factor by which the front end shrinks it
    Floats nats;       // each run's part of the score
};

// Inverts a front end that has no filter after it, and then solves for the values that the inverse
// leaves in doubt: those on a rail, and the amplitudes on the flat of a curve.
class LMLVAMP_API MemorylessSolver
{
public:
    MemorylessSolver(int size, int order);

    static constexpr int most_unknowns(int size) { return 2 * (size + 2 * Window::margin); }

    // Writes the inverse to `out`, and lists the values in doubt unless the last list is to be
    // kept. A sample at which `lost` is 1 tells nothing, and is free in I and Q. With `lost`, so
    // are those past an end of the stream, which lets the solve reach that end.
    void invert(const Window& window, const Inverse& inverse, bool keeps_doubts, Split out,
                const float* lost = nullptr);
    // Lists the lost samples alone, and leaves the rest of `out` as it is.
    void release(const Window& window, const float* lost, Split out);
    // Moves those values in `out`.
    void solve(const Predictor& predictor, Split out, const Beliefs* beliefs = nullptr);
    // Writes what f1 reads of that solve.
    void describe(Beliefs& beliefs) const;

    int doubts() const { return d_unknowns.count; }
    // The steps are the likeliest ones, before they are bounded.
    const Unknowns& unknowns() const { return d_unknowns; }
    // Writes the steps that are taken, where the prediction error has this power.
    void bound(const Unknowns& unknowns, float error, float* taken) const;
    // The share of the weights that grows with the precision of the model.
    float weights_from_model() const { return d_weights_from_model; }
    bool has_noisy_rails() const { return d_work.noisy_rails; }
    // Writes the front end's terms of the score over `range`: the misfits and the volume.
    void assess(Range range, float floor, const Residuals* base, Residuals& out);

    // The arrays of samples are indexed as the window's are; the others follow the unknowns.
    struct Work {
        Work(int size, int most);

        const Window* window = nullptr;
        const Inverse* inverse = nullptr;
        const float* lost = nullptr;
        FrontEnd::Rails rails{}, thresholds{};
        bool noisy_rails = false;
        bool stays_on_rail = false; // some four values in a row lie on one rail
        float noise = 0;    // after the amplifier: the power that carries samples beyond its limit
        float beyond = 0;   // the count of those
        float variance = 0; // of an unknown, over error / pivot
        float cap = 0;      // the highest output power that still tells a drive
        SplitArray mixed, amplified; // the outputs of the mixer and of the amplifier
        Floats log_slopes;
        SplitArray axes, outputs, inputs; // an axis is zero where the amplitude is in doubt
        Floats starts, taken, stretches, misfits, slopes;
        std::vector<int> runs;
    };

private:
    void list(Split out);
    bool is_outside(int place) const;
    bool is_free(int unknown) const;
    float compare_measurements();

    Work d_work;
    Unknowns d_unknowns;
    BandedSolver d_banded;
    float d_weights_from_model = 1, d_error = 0;
};

} // namespace gr::lmlvamp::kernel
