// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"
#include <array>

namespace gr::lmlvamp::kernel {

// How far one spectrum lies under another, in nats. The falls of several snapshots add up.
//
// The score takes the signals as Gaussian, so it pays a false curve for making a steady amplitude
// vary. This tells the two apart: a true inverse removes a ghost, and a false one only adds some.
struct Fall {
    Fall& operator+=(const Fall& more);
    // Whether some part of the spectrum falls by more than chance.
    bool shows_ghost() const;
    // Without a ghost, a lead in the score counts only as far as the whole spectrum falls.
    double limit(double lead) const { return shows_ghost() ? lead : std::min(lead, total); }

    std::array<float, frame_size> bins{}; // beyond what a false curve gives
    double total = 0;
};

// The spectrum of a front end's plain inverse, with the inverse's gain taken out.
class PlainSpectrum
{
public:
    PlainSpectrum() = default;
    // `inverted` has no mean, and `mean` is that of `received`.
    PlainSpectrum(View inverted, View received, Sample mean, int size, bool real);

    Fall fall_from(const PlainSpectrum& other) const;

private:
    std::array<float, frame_size> d_powers{};
    float d_weight = 0; // complex samples for each bin
};

} // namespace gr::lmlvamp::kernel
