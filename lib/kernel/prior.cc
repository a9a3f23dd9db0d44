// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/prior.h"

#include <algorithm>
#include <cmath>
#include <spdlog/fmt/fmt.h>
#include <stdexcept>

namespace gr::lmlvamp::kernel {
namespace {

// The window blurs the passband's edges by about this many bins.
constexpr int passband_guard = 2;

float power(double dbfs) { return static_cast<float>(std::pow(10, dbfs / 10)); }

// Calls `visit` with each bin whose centre is in the band, or else with the nearest one.
template <class Visit>
void each_bin(const band& band, double sample_rate, int size, int guard, Visit visit)
{
    const double low = band.low_hz * size / sample_rate, high = band.high_hz * size / sample_rate;
    int first = std::ceil(low), end = std::ceil(high);
    if (first == end) {
        first = std::lround((low + high) / 2);
        end = first + 1;
    }
    for (int k = first - guard; k < end + guard; ++k)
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

void require(bool holds, const std::string& message)
{
    if (!holds)
        throw std::invalid_argument(message);
}

void check_level(const std::optional<double>& dbfs, const std::string& what)
{
    require(!dbfs || (*dbfs >= -160 && *dbfs <= 100), what + " must be from -160 to 100 dBFS");
}

} // namespace

float Framing::window(int i) const { return overlap ? std::sin(M_PI * (i + 0.5) / size) : 1; }

Prior::Prior(const settings& settings, const Framing& framing)
    : variance(framing.size), stated(framing.size), passband(framing.size, !settings.wanted)
{
    const int n = framing.size;
    const auto spread = framing.overlap ? leakage(framing) : std::vector<double>{1};
    const auto add = [&](const band& band, float pass) {
        const float total = band.power_dbfs ? power(*band.power_dbfs) : 0;
        mean_variance += total;
        each_bin(band, settings.sample_rate, n, 0, [&](int k, int count) {
            stated[k] = 1;
            passband[k] = pass;
            for (size_t distance = 0; distance < spread.size(); ++distance)
                variance[(k + distance) % n] += total * n / count * std::max(spread[distance], 0.0);
        });
    };
    if (settings.wanted && framing.overlap) {
        each_bin(*settings.wanted, settings.sample_rate, n, passband_guard,
                 [&](int k, int) { passband[k] = 1; });
    }
    for (const auto& interferer : settings.interferers)
        add(interferer, !settings.wanted);
    if (settings.wanted)
        add(*settings.wanted, 1);
    if (settings.noise_dbfs) {
        const float step = settings.bits ? std::ldexp(2.0f, -*settings.bits) : 0;
        noise = power(*settings.noise_dbfs) + step * step / 6;
    }
}

bool has_powers(const settings& settings)
{
    const auto& others = settings.interferers;
    return settings.wanted && settings.wanted->power_dbfs &&
           std::all_of(others.begin(), others.end(), [](const band& b) { return b.power_dbfs; });
}

void validate(const settings& settings)
{
    const double edge = settings.sample_rate / 2;
    require(edge > 0 && std::isfinite(edge), "the sample rate must be above 0");
    const auto& curve = settings.front_end;
    require(curve == "auto" || curve == "tanh" || curve == "clip",
            "the front end must be auto, tanh, clip or a profile, not '" + curve + "'");
    require(!settings.bits || (*settings.bits >= 2 && *settings.bits <= 32),
            "bits must be from 2 to 32");
    require(settings.status_interval > 0, "the status interval must be above 0");
    check_level(settings.sat_level_dbfs, "the saturation level");
    check_level(settings.noise_dbfs, "the noise");
    if (const auto& profile = settings.profile) {
        check_level(profile->sat_level_dbfs, "the profile's saturation level");
        require(profile->amplitude.size() > 1 && profile->phase.size() > 1,
                "the profile's tables need two entries or more");
        require(profile->equalizer.size() < 64, "the profile's equalizer has over 63 taps");
    }

    std::vector<std::pair<band, std::string>> bands;
    const auto add = [&](const band& band, const char* role) {
        const auto name = fmt::format("{} {:.10g}:{:.10g} Hz", role, band.low_hz, band.high_hz);
        require(band.low_hz < band.high_hz, name + " must have its low edge below its high edge");
        require(
            band.low_hz >= -edge && band.high_hz <= edge,
            fmt::format("{} is outside the sampled band, {:.10g}:{:.10g} Hz", name, -edge, edge));
        check_level(band.power_dbfs, "the power of " + name);
        for (const auto& [other, other_name] : bands) {
            require(band.high_hz <= other.low_hz || other.high_hz <= band.low_hz,
                    name + " overlaps " + other_name);
        }
        bands.emplace_back(band, name);
    };
    require(settings.interferers.size() <= 1024, "at most 1024 interferers can be stated");
    if (settings.wanted)
        add(*settings.wanted, "the wanted band");
    for (const auto& interferer : settings.interferers)
        add(interferer, "the interferer");
}

} // namespace gr::lmlvamp::kernel
