// SPDX-License-Identifier: GPL-3.0-or-later
#include "vamp/prior.h"

#include <algorithm>
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

float power(double dbfs) { return static_cast<float>(std::pow(10, dbfs / 10)); }

// Calls `visit` with each bin whose centre is in the band, or else with the nearest one.
template <class Visit>
void each_bin(const band& band, double sample_rate, int size, Visit visit)
{
    const double low = band.low_hz * size / sample_rate, high = band.high_hz * size / sample_rate;
    int first = std::ceil(low), end = std::ceil(high);
    if (first == end) {
        first = std::lround((low + high) / 2);
        end = first + 1;
    }
    for (int k = first; k < end; ++k)
        visit((k + size) % size, end - first);
}

// The share of a bin's variance that the window moves by each distance.
std::vector<double> leakage(const Framing& framing)
{
    const int n = framing.size;
    std::vector<double> shares(n), cosine(n);
    for (int i = 0; i < n; ++i)
        cosine[i] = std::cos(2 * M_PI * i / n);
    for (int lag = 0; lag < n; ++lag) {
        // The sine window's autocorrelation, times that of a flat bin.
        const double x = M_PI * lag / n;
        const double window = ((n - lag) * std::cos(x) + std::sin(x) / std::sin(M_PI / n)) / n;
        const double weight = lag ? 2 * window * std::sin(x) / x : 1;
        for (int k = 0; k < n; ++k)
            shares[k] += weight * cosine[k * lag % n] / n;
    }
    return shares;
}

} // namespace

Prior::Prior(const settings& settings, const Framing& framing)
    : variance(framing.size), stated(variance), wanted(variance), wanted_variance(variance),
      interfering(variance), nearest(framing.size)
{
    const int n = framing.size;
    const auto spread = framing.overlap ? leakage(framing) : std::vector<double>{1};
    const auto add = [&](const band& band, bool is_wanted, Floats& own) {
        const float total = band.power_dbfs ? power(*band.power_dbfs) : 0;
        mean_variance += total;
        each_bin(band, settings.sample_rate, n, [&](int k, int count) {
            stated[k] = 1;
            wanted[k] = is_wanted;
            for (size_t distance = 0; distance < spread.size(); ++distance)
                own[(k + distance) % n] += total * n / count * std::max(spread[distance], 0.0);
        });
    };
    Floats most(n);
    for (const auto& interferer : settings.interferers) {
        Floats own(n);
        add(interferer, false, own);
        for (int k = 0; k < n; ++k) {
            interfering[k] += own[k];
            if (own[k] > most[k])
                most[k] = own[k], nearest[k] = interferers;
        }
        ++interferers;
    }
    if (settings.wanted)
        add(*settings.wanted, true, wanted_variance);
    for (int k = 0; k < n; ++k)
        variance[k] = interfering[k] + wanted_variance[k];
    if (settings.noise_dbfs) {
        const float step = settings.bits ? std::ldexp(2.0f, -*settings.bits) : 0;
        noise = power(*settings.noise_dbfs) + step * step / 6;
    }
}

} // namespace gr::lmlvamp::kernel
