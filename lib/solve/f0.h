// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lmlvamp/api.h>

namespace gr::lmlvamp::kernel {

// The network that finds the solve's spectrum, on either engine. docs/models.md describes it.
class SolveF0
{
public:
    static constexpr int bands = 256;

    struct Input {
        // Powers over the restored window's mean: of that window, of the prior that gave it, of the
        // plain inverse, and of what the solve added to that.
        float spectra[4][bands];
        struct State {
            float doubt_share, is_curve, is_real, is_cold, is_long;
        } state;
    };

    struct Output {
        // The next prior's share of each of the first three spectra, and its floor.
        float gains[4][bands];
        struct Outlook {
            float harm;    // the log of the odds that the last pass was worse than none
            float gain_db; // from another pass over the same window
        } outlook;
    };

    virtual ~SolveF0() = default;
    // Several threads may call it at once.
    virtual void run(const Input& input, Output& output) const = 0;
};

// The one in the `fast` files, on the native engine. The loaders define it.
LMLVAMP_API const SolveF0& shipped_f0();

} // namespace gr::lmlvamp::kernel
