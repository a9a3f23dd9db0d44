// SPDX-License-Identifier: GPL-3.0-or-later
#include "learning/monitor.h"

#include "learning/band_scan.h"
#include <algorithm>
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

constexpr int stride = 8;      // one hop in this many is transformed
constexpr int eager_hops = 64; // except at the start, when a verdict is urgent
constexpr long judgements_averaged = 32;

// Undoing the right curve lowers the spectrum's floor, and undoing a wrong one raises it.
constexpr float harmful_db = -0.3f;
constexpr float severe_db = -3; // one hop is proof enough of this
// Between these, the networks' guesses for saturated samples come to be believed.
constexpr float unproven_db = 0.1f, proven_db = 0.5f;

// The more samples the networks may fill in, the further the floor falls even when they are wrong.
// This curve parts the simulated scenes that gained from those that lost. A stated spectrum leaves
// the networks less room to err.
float convincing_db(float saturated_share, bool sensed)
{
    if (saturated_share < 0.03f)
        return harmful_db;
    return (sensed ? 5 : 2.5f) * saturated_share / (1.6f - saturated_share);
}

} // namespace

Monitor::Monitor(int hop_size)
    : d_fft(hop_size), d_bins(hop_size), d_plain(hop_size), d_restored(hop_size),
      d_average(hop_size)
{
    for (int i = 0; i < hop_size; ++i)
        d_window.push_back(std::pow(std::sin(M_PI * i / hop_size), 2) /
                           std::sqrt(0.375 * hop_size));
}

void Monitor::set_memory(double hops) { d_memory = std::max<double>(hops, 2 * stride); }

void Monitor::restart() { d_seen.run_hops = 0; }

void Monitor::reset() { d_seen = {}; }

float Monitor::spectrum(View x, float scale, Floats& power)
{
    const int n = static_cast<int>(power.size());
    d_ops.window(x, {}, d_window.data(), scale, d_bins, n);
    d_fft.forward(d_bins, d_bins);
    return d_ops.flatness_db(d_bins, power.data(), n);
}

void Monitor::judge(float drop_db, const Outcome& hop)
{
    auto& s = d_seen;
    const float weight = 1.0f / std::min(++s.judgements, judgements_averaged);
    s.floor_drop_db += weight * (std::clamp(drop_db, -10.0f, 40.0f) - s.floor_drop_db);
    s.judged_share += weight * (1.0f * hop.saturation.hidden / d_bins.size() - s.judged_share);
    s.harms = drop_db < severe_db;

    // Going back and forth costs more than either choice, so resuming takes better figures.
    const float wary = s.state != State::recovering;
    const float needed = convincing_db(s.judged_share, hop.sensed);
    if (s.floor_drop_db < harmful_db + 0.1f * wary)
        s.state = State::misfit;
    else if (s.floor_drop_db < needed + 0.25f * wary * std::abs(needed))
        s.state = State::band_full;
    else
        s.state = State::recovering;
}

Verdict Monitor::verdict() const
{
    const auto& s = d_seen;
    const float proof = (s.floor_drop_db - unproven_db) / (proven_db - unproven_db);
    const bool rare = s.run_hops && s.run_share < s.front_end.rare_share();
    return {s.state == State::recovering, s.harms, rare, std::clamp(proof, 0.0f, 1.0f)};
}

void Monitor::observe(const Outcome& hop)
{
    auto& s = d_seen;
    const auto due = [](long count) { return count < eager_hops || count % stride == 0; };
    const bool sampled = due(static_cast<long>(s.hops++));
    const bool judged = hop.guess.re && hop.saturation.distorted && due(s.distorted_hops++);
    s.front_end = hop.front_end;
    s.saturated +=
        (1.0 * hop.saturation.hidden / d_bins.size() - s.saturated) / std::min(s.hops, d_memory);
    s.quiet_hops = hop.saturation.distorted ? 0 : s.quiet_hops + 1;
    if (hop.saturation.distorted) {
        s.lacks_model = !hop.guess.re;
        s.run_hops = std::min(s.run_hops + 1, judgements_averaged * stride);
        s.run_share += (1.0f * hop.saturation.hidden / d_bins.size() - s.run_share) / s.run_hops;
    }

    const bool restored = hop.guess.re && s.state == State::recovering;
    float drop_db = 0;
    if (judged || (sampled && !restored))
        drop_db = spectrum(hop.raw, 1, d_plain);
    if (judged || (sampled && restored)) {
        // Removing noise would lower the floor too, and would prove nothing.
        hop.front_end.reconcile(hop.seen, hop.guess, 1, d_bins, d_bins.size());
        drop_db -= spectrum(d_bins, hop.front_end.level(), d_restored);
    }
    if (sampled) {
        const float weight = 1 / std::min(++s.averaged, d_memory / stride);
        const Floats& power = restored ? d_restored : d_plain;
        for (int k = 0; k < d_bins.size(); ++k)
            d_average[k] = (1 - weight) * d_average[k] + weight * power[k];
    }
    if (judged)
        judge(drop_db, hop);
}

Report Monitor::report(const settings& settings) const
{
    const auto& s = d_seen;
    Report report;
    if (s.front_end.saturates() && s.quiet_hops < std::min(s.hops, d_memory)) {
        report.state = s.lacks_model ? State::no_model : s.state;
        report.floor_drop_db = s.floor_drop_db;
    }
    report.front_end = s.front_end;
    report.saturated_share = s.saturated;
    if (s.averaged > 0)
        scan_band(d_average, settings, report);
    return report;
}

} // namespace gr::lmlvamp::kernel
