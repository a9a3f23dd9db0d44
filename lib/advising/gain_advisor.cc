// SPDX-License-Identifier: GPL-3.0-or-later
#include "advising/gain_advisor.h"

#include "advising/gaps.h"
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

using Snapshot = GainAdvisor::Snapshot;

constexpr int kept = 48, fewest = 8; // snapshots
constexpr int usual_bits = 8;
constexpr double converter_excess = 4; // a converter's noise, over that of its rounding
constexpr float quiet_bins = 0.223f;   // floor_of one spectrum of noise, over its mean
constexpr float flat_drive = 1.4f;     // of the level: where a soft curve stops telling its input
constexpr float over_floor = 10, under_peak = 1e-4f; // a bin that holds a strong signal
// In an empty band, recovery fails at these shares of saturated values, and of amplitudes.
constexpr double rail_capacity = 0.74, curve_capacity = 1;
// Exponents fitted to simulated carriers and OFDM.
constexpr double crowding = 2.25, leaning = 0.7, abruptness = 10;

// What saturates, in units of the limit.
struct Drives {
    std::vector<float> values;  // I and Q, or else the amplitude
    std::vector<float> samples; // the larger of each sample's values
};

// The value that a share of I or Q stays under, in any unit. Noise's is an approximation.
double carrier_quantile(double share) { return std::sin(M_PI / 2 * share); }
double noise_quantile(double share) { return std::sqrt(-std::log(1 - share * share)); }

// Recovery falls short of peaks that are far past the rails. Those are at least a carrier's, which
// saturates the most values for its drive.
void extend_peaks(std::vector<float>& values, bool like_noise)
{
    constexpr float on_rail = 0.99f;
    const auto quantile = like_noise ? noise_quantile : carrier_quantile;
    const auto under = [&](int rank) { return quantile(1 - (rank + 0.5) / values.size()); };
    const auto end =
        std::partition(values.begin(), values.end(), [](float x) { return x > on_rail; });
    std::sort(values.begin(), end, std::greater());
    const int count = end - values.begin();
    for (int i = 0; i < count; ++i)
        values[i] = std::max<float>(values[i], under(i) / under(count - 1));
}

Drives drives_of(const Snapshot& snapshot, bool rails, float limit)
{
    Drives drives;
    auto& [values, samples] = drives;
    values.reserve(2 * Snapshot::size), samples.reserve(Snapshot::size);
    for (const Sample x : snapshot.samples) {
        const float re = std::abs(x.real()) / limit, im = std::abs(x.imag()) / limit;
        samples.push_back(rails ? std::max(re, im) : std::sqrt(re * re + im * im) / flat_drive);
        values.push_back(samples.back());
        if (rails)
            values.push_back(std::min(re, im));
    }
    return drives;
}

double occupied_share(const Floats& spectrum, float floor)
{
    const float peak = *std::max_element(spectrum.begin(), spectrum.end());
    const float strong = std::max(over_floor * floor, under_peak * peak);
    return std::count_if(spectrum.begin(), spectrum.end(), [=](float x) { return x > strong; }) /
           static_cast<double>(spectrum.size());
}

// How many times recovery multiplies the noise, given the shares that saturate. It leans on the
// samples that are whole, and fails abruptly once there are too many values to find.
double noise_growth(double samples, double values, double capacity)
{
    if (values >= capacity || samples >= 1)
        return INFINITY;
    return std::pow(1 - samples, -leaning) / (1 - std::pow(values / capacity, abruptness));
}

// The power that is cut off at the present gain, if there are too many values to find.
double unrecovered(const Drives& drives, double capacity, double limit)
{
    double cut_off = 0, count = 0;
    for (const float value : drives.values)
        count += value > 1, cut_off += value > 1 ? (value - 1) * (value - 1) : 0;
    const bool fails = count >= capacity * drives.values.size();
    return fails * cut_off * limit * limit / drives.samples.size();
}

// The first of the outlook's gains at which a drive saturates, or one past the last.
int first_saturating(float drive)
{
    constexpr float steps_per_nat = 2 * db_per_nat / GainOutlook::step_db;
    const float place = GainOutlook::size / 2 + 1 - steps_per_nat * std::log(drive + 1e-20f);
    return place > 0 ? std::min<float>(place, GainOutlook::size) : 0;
}

// Adds one snapshot's noise at each gain. Where recovery fails, all that was cut off is noise.
void add_noise(const Drives& drives, double antenna, double converter, double capacity,
               double limit, GainOutlook& outlook)
{
    const auto& [values, samples] = drives;
    const double step = std::pow(10, GainOutlook::step_db / 20);
    double gain = std::pow(10, GainOutlook::change_at(0) / 20), sum = 0, squares = 0;
    struct Joining {
        int count, hidden;
        double sum, squares;
    } joining[GainOutlook::size + 1]{};
    for (const double value : values) {
        Joining& at = joining[first_saturating(value)];
        ++at.count, at.sum += value, at.squares += value * value;
    }
    for (const float sample : samples)
        ++joining[first_saturating(sample)].hidden;
    int count = 0, hidden = 0;
    for (int i = 0; i < GainOutlook::size; ++i) {
        count += joining[i].count, hidden += joining[i].hidden;
        sum += joining[i].sum, squares += joining[i].squares;
        const double plain = antenna * gain * gain + converter;
        const double cut_off = std::max(squares * gain * gain - 2 * sum * gain + count, 0.0);
        const double growth = count ? noise_growth(1.0 * hidden / samples.size(),
                                                   1.0 * count / values.size(), capacity)
                                    : 1;
        const double distorted = plain + cut_off * limit * limit / samples.size();
        outlook.noise[i] += std::min(distorted, plain * growth) / (gain * gain);
        outlook.plain[i] += distorted / (gain * gain);
        gain *= step;
    }
}

void measure_level(const std::vector<Drives>& all, double limit, GainOutlook& outlook)
{
    std::vector<double> powers;
    double sum = 0, squares = 1e-300;
    for (const auto& [values, samples] : all) {
        powers.push_back(std::inner_product(values.begin(), values.end(), values.begin(), 1e-30));
        sum += powers.back(), squares += powers.back() * powers.back();
    }
    std::sort(powers.begin(), powers.end());
    outlook.level_db = 10 * std::log10(powers[powers.size() / 2] * limit * limit);
    outlook.duty = sum * sum / (squares * powers.size());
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
    Floats scratch, mean(d_snapshots[0].spectrum.size());
    GainOutlook outlook;
    outlook.bits = bits;
    for (int age = 0; age < kept; ++age) {
        const Snapshot& snapshot = d_snapshots[(d_newest + kept - age) % kept];
        if (snapshot.hop < 0 || (age >= fewest && d_opened - snapshot.hop > d_memory))
            break;
        recent.push_back(&snapshot);
        for (size_t k = 0; k < mean.size(); ++k)
            mean[k] += (snapshot.spectrum[k] - mean[k]) / recent.size();
        for (const Sample x : snapshot.samples)
            outlook.peak = std::max({outlook.peak, std::abs(x.real()), std::abs(x.imag())});
    }
    if (recent.empty() || (!front_end.saturates() && outlook.peak > 1))
        return {};
    // With nothing to saturate it, a wide signal is likelier the noise inside the radio's filter.
    for (const Snapshot* snapshot : recent) {
        const auto gaps =
            front_end.saturates() ? floor_in_gaps(snapshot->spectrum, mean) : std::nullopt;
        floors.push_back((gaps ? *gaps : floor_of(snapshot->spectrum, scratch)) / quiet_bins);
    }
    std::sort(floors.begin(), floors.end());
    const double limit = front_end.saturates() ? front_end.level() : 1;
    const double floor = std::max<double>(floors[floors.size() / 2], 1e-14 * limit * limit);
    const double converter =
        std::min(floor, converter_excess * rounding_noise(bits.value_or(usual_bits)));
    const bool rails = front_end.network() != "tanh";
    const double room = std::pow(1 - occupied_share(mean, floor), crowding);
    const double capacity = recovers * (rails ? rail_capacity : curve_capacity) * room;

    // The floor also holds what recovery has left, which a lower gain would take away.
    double antenna = floor - converter;
    const bool like_noise = over_floor * floor_of(mean, scratch) > mean_of(mean);
    std::vector<Drives> all;
    for (const Snapshot* snapshot : recent) {
        Drives& drives = all.emplace_back(drives_of(*snapshot, rails, limit));
        if (rails && front_end.saturates()) {
            extend_peaks(drives.values, like_noise);
            antenna -= unrecovered(drives, capacity, limit) / recent.size();
        }
    }
    for (const Drives& drives : all)
        add_noise(drives, std::max(antenna, 0.0), converter, capacity, limit, outlook);
    for (int i = 0; i < GainOutlook::size; ++i)
        outlook.noise[i] /= recent.size(), outlook.plain[i] /= recent.size();
    measure_level(all, limit, outlook);
    return outlook;
}

} // namespace gr::lmlvamp::kernel
