// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"
#include <array>
#include <gnuradio/lmlvamp/api.h>

namespace gr::lmlvamp::kernel {

// What a pass found for each value in doubt, and what f1 then believes of it. The arrays are read
// in whole vectors.
struct Beliefs {
    explicit Beliefs(int most)
        : steps(most + widest_vector), deviations(steps), held(steps), values(steps), weights(steps)
    {
    }

    int count = 0;
    float unit = 1;           // of the steps, deviations and values: the RMS of the first two
    Floats steps, deviations; // outward from the plain inverse
    Floats held;              // the share of its precision that its neighbours did not give
    // f1 replaces these two. A weight of 1 equals all of a value's neighbours together.
    Floats values, weights;
};

// The two networks around the solve, on either engine. docs/models.md describes them.
class SolveNetworks
{
public:
    static constexpr int bands = 256;
    using Context = std::array<float, 4>;

    struct State {
        float doubt_share;
        float spread;  // the share of the window's time that has doubts nearby
        float inward;  // the share of the first pass's RMS step that the limit rules out
        float repeats; // the passes over this window, after the first
        float is_curve, is_real, is_cold, is_long;

        std::array<float, 8> row() const
        {
            return {doubt_share, spread, inward, repeats, is_curve, is_real, is_cold, is_long};
        }
    };

    struct Input {
        // Powers over the restored window's mean: of that window, of the prior that gave it, of the
        // plain inverse, of what the solve added to that, and of the window near its doubts alone.
        float spectra[5][bands];
        State state;
    };

    struct Output {
        // The next prior's share of each of the first three spectra, and its floor.
        float gains[4][bands];
        struct Outlook {
            float harm;      // the log of the odds that the last pass was worse than none
            float own_harm;  // the same, for a receiver that is tuned to the strong signals
            float gain_db;   // from another pass over the same window
            Context context; // for that pass's f1
        } outlook;
    };

    virtual ~SolveNetworks() = default;
    // Several threads may call these at once.
    virtual void f0(const Input& input, Output& output) const = 0;
    virtual void f1(const Context& context, Beliefs& beliefs) const = 0;
};

// Those in the `fast` files, on the native engine. The loaders define it.
LMLVAMP_API const SolveNetworks& shipped_solve_networks();

} // namespace gr::lmlvamp::kernel
