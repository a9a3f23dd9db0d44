// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/receiver.h"
#include "simulation/limits.h"
#include "simulation/tile.h"

namespace gr::lmlvamp::simulation {
namespace {

// The amplitude of a third-order product over that of each of two tones.
double product_ratio(const kernel::FrontEnd& amplifier, double tone)
{
    constexpr int size = 64;
    constexpr double step = 2 * M_PI / size;
    Tile beat;
    for (int i = 0; i < size; ++i)
        beat.re[i] = 2 * tone * std::cos(step * i);
    const kernel::Split samples{beat.re, beat.im};
    amplifier.apply(samples, samples, size);
    std::complex<double> sum;
    for (int i = 0; i < size; ++i)
        sum += std::complex<double>(beat.re[i], beat.im[i]) * std::cos(3 * step * i);
    return std::abs(sum) / (size * tone);
}

} // namespace

kernel::FrontEnd at_ip3(const kernel::FrontEnd& amplifier, double ip3_dbfs)
{
    constexpr double im3_dbc = -60;
    const auto unit = amplifier.at_level(1);
    double tone_db = -40;
    for (double step = 20; step > 1e-5; step /= 2)
        tone_db +=
            product_ratio(unit, amplitude_of(tone_db)) < amplitude_of(im3_dbc) ? step : -step;
    return amplifier.at_level(amplitude_of(ip3_dbfs + im3_dbc / 2 - tone_db));
}

kernel::Mixer mixer_of(std::optional<double> ip2_dbfs, std::optional<double> image_rejection_db,
                       std::optional<double> dc_offset_dbfs)
{
    // At 45 degrees, a fault falls on I and Q alike.
    const auto term = [](std::optional<double> db, int sign) {
        return kernel::Sample(std::polar(db ? amplitude_of(sign * *db) : 0, M_PI / 4));
    };
    return {term(ip2_dbfs, -1), term(image_rejection_db, -1), term(dc_offset_dbfs, 1)};
}

} // namespace gr::lmlvamp::simulation
