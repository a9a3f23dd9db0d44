// SPDX-License-Identifier: GPL-3.0-or-later
#include "advising/gain_advisor.h"

#include "dsp/spectra.h"
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

using Snapshot = GainAdvisor::Snapshot;

constexpr int kept = 48, fewest = 8; // snapshots
constexpr int usual_bits = 8;
constexpr double converter_excess = 4; // a converter's noise, over that of its rounding
constexpr float quiet_bins = 0.223f;   // floor_of one spectrum of noise, over its mean
constexpr float flat_drive = 1.4f;     // of the level: where a soft curve stops telling its input
constexpr float over_floor = 10, under_peak = 1e-3f; // a bin that holds a strong signal
// In an empty band, recovery fails at these shares of saturated values, and of amplitudes.
constexpr double rail_capacity = 0.65, curve_capacity = 1;

bool has_rails(const FrontEnd& front_end) { return front_end.network() != "tanh"; }

// What saturates, in units of the limit and ascending: I and Q, or else the amplitude.
std::vector<float> drives(const Snapshot& snapshot, const FrontEnd& front_end)
{
    const float limit = front_end.saturates() ? front_end.level() : 1;
    const bool rails = has_rails(front_end);
    std::vector<float> values;
    for (const Sample x : snapshot.samples) {
        if (rails)
            values.insert(values.end(), {std::abs(x.real()) / limit, std::abs(x.imag()) / limit});
        else
            values.push_back(std::sqrt(std::norm(x)) / (flat_drive * limit));
    }
    std::sort(values.begin(), values.end());
    return values;
}

// The value that a share of I or Q stays under, in any unit. Noise's is an approximation.
double carrier_quantile(double share) { return std::sin(M_PI / 2 * share); }
double noise_quantile(double share) { return std::sqrt(-std::log(1 - share * share)); }

// Recovery falls short of peaks that are far past the rails. Those are at least a carrier's, which
// saturates the most values for its drive.
void extend_peaks(std::vector<float>& values, bool like_noise)
{
    constexpr float on_rail = 0.99f;
    const auto quantile = like_noise ? noise_quantile : carrier_quantile;
    const double n = values.size();
    const size_t first = std::lower_bound(values.begin(), values.end(), on_rail) - values.begin();
    for (size_t i = first; i < values.size(); ++i)
        values[i] =
            std::max<float>(values[i], quantile((i + 0.5) / n) / quantile((first + 0.5) / n));
}

double occupied_share(const Floats& spectrum, float floor)
{
    const float peak = *std::max_element(spectrum.begin(), spectrum.end());
    const float strong = std::max(over_floor * floor, under_peak * peak);
    return std::count_if(spectrum.begin(), spectrum.end(), [=](float x) { return x > strong; }) /
           static_cast<double>(spectrum.size());
}

// How many times recovery multiplies the noise. The fewer values are left to spare, the more.
double noise_growth(double share, double capacity)
{
    return share < capacity ? 1 / (1 - std::pow(share / capacity, 2)) / (1 - share) : INFINITY;
}

} // namespace

GainAdvisor::GainAdvisor(int bins) : d_snapshots(kept, {-1, 0, {}, Floats(bins)}) {}

void GainAdvisor::reset()
{
    for (auto& snapshot : d_snapshots)
        snapshot.hop = -1;
    d_opened = 0;
}

void GainAdvisor::observe(long hop, View restored, const Floats& spectrum)
{
    const float power = mean_of(spectrum);
    if (!(power > 0 && std::isfinite(power)))
        return;
    if (hop - d_opened >= std::min<double>(d_memory, hop) / kept) {
        d_newest = (d_newest + 1) % kept;
        d_snapshots[d_newest].hop = -1;
        d_opened = hop;
    }
    Snapshot& snapshot = d_snapshots[d_newest];
    if (snapshot.hop >= 0 && power <= snapshot.power)
        return;
    snapshot.hop = hop;
    snapshot.power = power;
    std::copy(spectrum.begin(), spectrum.end(), snapshot.spectrum.begin());
    for (size_t i = 0; i < Snapshot::size; ++i) {
        const size_t from = i % spectrum.size();
        snapshot.samples[i] = {restored.re[from], restored.im[from]};
    }
}

std::optional<GainOutlook> GainAdvisor::outlook(const FrontEnd& front_end, bool recovers,
                                                std::optional<int> bits) const
{
    std::vector<const Snapshot*> recent;
    std::vector<float> floors;
    Floats scratch;
    GainOutlook outlook;
    outlook.bits = bits;
    for (int age = 0; age < kept; ++age) {
        const Snapshot& snapshot = d_snapshots[(d_newest + kept - age) % kept];
        if (snapshot.hop < 0 || (age >= fewest && d_opened - snapshot.hop > d_memory))
            break;
        recent.push_back(&snapshot);
        floors.push_back(floor_of(snapshot.spectrum, scratch) / quiet_bins);
        for (const Sample x : snapshot.samples)
            outlook.peak = std::max({outlook.peak, std::abs(x.real()), std::abs(x.imag())});
    }
    if (recent.empty() || (!front_end.saturates() && outlook.peak > 1))
        return {};
    std::sort(floors.begin(), floors.end());
    const double limit = front_end.saturates() ? front_end.level() : 1;
    const double floor = std::max<double>(floors[floors.size() / 2], 1e-14 * limit * limit);
    const double converter =
        std::min(floor, converter_excess * rounding_noise(bits.value_or(usual_bits)));
    const bool rails = has_rails(front_end);

    std::array<double, GainOutlook::size> gains;
    for (int i = 0; i < GainOutlook::size; ++i)
        gains[i] = std::pow(10, GainOutlook::change_at(i) / 20);
    for (const Snapshot* snapshot : recent) {
        auto values = drives(*snapshot, front_end);
        const double occupied = occupied_share(snapshot->spectrum, floor);
        if (rails && front_end.saturates())
            extend_peaks(values, over_floor * floor > snapshot->power);
        const double capacity =
            recovers * (rails ? rail_capacity : curve_capacity) * (1 - occupied);
        double count = 0, sum = 0, squares = 0; // of the values that saturate
        auto next = values.rbegin();
        for (int i = 0; i < GainOutlook::size; ++i) {
            const double gain = gains[i];
            for (; next != values.rend() && *next * gain > 1; ++next)
                count += 1, sum += *next, squares += *next * *next;
            const double plain = (floor - converter) * gain * gain + converter;
            const double cut_off =
                (squares * gain * gain - 2 * sum * gain + count) * limit * limit / Snapshot::size;
            const double noise = std::min(plain + std::max(cut_off, 0.0),
                                          plain * noise_growth(count / values.size(), capacity));
            outlook.noise[i] += noise / (gain * gain) / recent.size();
        }
    }
    return outlook;
}

} // namespace gr::lmlvamp::kernel
