// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <numeric>

// What can be read from a mean power spectrum.
namespace gr::lmlvamp::kernel {

constexpr float strong_bin = 0.125f; // within 9 dB of the mean, a bin holds a strong signal

template <class Bins>
float mean_of(const Bins& spectrum)
{
    return std::reduce(spectrum.begin(), spectrum.end()) / spectrum.size();
}

// The level of the quiet bins. A low quantile sees past signals and a DC spike.
template <class Bins>
float floor_of(const Bins& spectrum, Bins& scratch)
{
    scratch = spectrum;
    const auto fifth = scratch.begin() + scratch.size() / 5;
    std::nth_element(scratch.begin(), fifth, scratch.end());
    return *fifth;
}

} // namespace gr::lmlvamp::kernel
