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
    // Sums the bins alone. Earlier ones fade, so a ghost that has gone is soon forgotten.
    Fall& operator+=(const Fall& more);
    // The most by which any part of the spectrum falls.
    float deepest() const;
    bool shows_ghost() const { return deepest() > chance_nats; }

    // Chance gives so much in about one spectrum in a thousand.
    static constexpr float chance_nats = 12;
    std::array<float, frame_size> bins{}; // beyond what a false curve gives
    double whole = 0; // of all the bins, less the rise that a true curve gives to the noise
};

// The spectrum of a front end's plain inverse, with the inverse's gain taken out.
class PlainSpectrum
{
public:
    PlainSpectrum() = default;
    // `inverted` has no mean, and `mean` is that of `received`. If a `solved` share of its values
    // came from the solve, that has erased their noise, which is no ghost.
    PlainSpectrum(View inverted, View received, Sample mean, int size, bool real, float solved);

    Fall fall_from(const PlainSpectrum& other) const;
    // An expander lifts the noise more than a signal whose amplitude varies less than noise's. The
    // score pays it that rise in each of the signal's bins, whether the curve is true or not. This
    // is a rough count of those nats.
    float paid_for_shape(const PlainSpectrum& other) const;

private:
    std::array<float, frame_size> d_powers{};
    float d_weight = 0; // complex samples for each bin
};

} // namespace gr::lmlvamp::kernel
