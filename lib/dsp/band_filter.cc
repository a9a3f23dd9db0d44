// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/band_filter.h"

#include <algorithm>
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

// Kaiser's formulas for 88 dB, which leaves 80 where the ripples of two close edges add up.
constexpr double kaiser_beta = 8.74, transition_times_length = 5.6;
constexpr double wanted_transition = 1.0 / 8; // of the band's width

double transition(int half_length)
{
    return transition_times_length / (2 * half_length * hop_size);
}

// `x` runs from -1 to 1 across the window.
double kaiser(double x)
{
    static const double peak = std::cyl_bessel_i(0, kaiser_beta);
    return std::cyl_bessel_i(0, kaiser_beta * std::sqrt(1 - x * x)) / peak;
}

} // namespace

BandTaps::BandTaps(double low, double high)
{
    while (half_length < delay && transition(half_length) > wanted_transition * (high - low))
        ++half_length;
    const int centre = half_length * hop_size;
    const double width = std::min(high - low + transition(half_length), 1.0);
    Fft fft(frame_size);
    partitions.assign(2 * half_length, SplitArray(frame_size));
    for (int i = 1; i < 2 * centre; ++i) {
        const int n = i - centre;
        const double low_pass = n ? std::sin(M_PI * width * n) / (M_PI * n) : width;
        const double window = kaiser(n / (centre - 1.0));
        const auto tap =
            std::polar(1.0, M_PI * (low + high) * n) * (low_pass * window / frame_size);
        const Split place = partitions[i / hop_size].at(i % hop_size);
        *place.re = tap.real();
        *place.im = tap.imag();
    }
    for (auto& partition : partitions)
        fft.forward(partition, partition);
}

View BandFilter::run(const BandTaps& taps, const Input& input)
{
    // A short filter skips the newest hops, and never reads the oldest.
    const int terms = 2 * taps.half_length, first = BandTaps::delay - taps.half_length;
    std::rotate(d_spectra.begin(), d_spectra.begin() + terms - 1, d_spectra.begin() + terms);
    std::array<View, history> spectra, partitions;
    for (int term = 0; term < terms; ++term) {
        const Split spectrum = d_spectra[term];
        if (term == 0 || d_transformed != terms)
            d_frame_ops.forward(input[first + term + 1], input[first + term], spectrum);
        spectra[term] = spectrum;
        partitions[term] = taps.partitions[term];
    }
    d_transformed = terms;
    d_ops.sum_products(spectra.data(), partitions.data(), terms, d_sum, frame_size);
    d_frame_ops.overlap_save(d_sum, d_sum);
    return d_sum;
}

} // namespace gr::lmlvamp::kernel
