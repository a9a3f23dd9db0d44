// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/monitor.h"

#include "kernel/survey.h"
#include <algorithm>
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

constexpr int stride = 8;      // one hop in this many is transformed
constexpr int eager_hops = 64; // except at the start, when a verdict is urgent
constexpr long judgements_averaged = 32;

// Undoing the right curve lowers the spectrum's floor, and undoing a wrong one raises it.
constexpr float harmful_db = -0.3f;
constexpr float ruinous_db = -3; // one hop is proof enough of this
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
    : d_fft(hop_size), d_bins(hop_size), d_plain(hop_size), d_restored(hop_size), d_survey(hop_size)
{
    for (int i = 0; i < hop_size; ++i)
        d_window.push_back(std::pow(std::sin(M_PI * i / hop_size), 2) /
                           std::sqrt(0.375 * hop_size));
}

void Monitor::set_memory(double hops) { d_memory = std::max<double>(hops, 2 * stride); }

void Monitor::restart() { d_state.run_hops = 0; }

void Monitor::reset() { d_state = {}; }

float Monitor::spectrum(Split x, float scale, Floats& power)
{
    const int n = static_cast<int>(power.size());
    d_ops.window(x, {nullptr, nullptr}, d_window.data(), scale, d_bins, n);
    d_fft.forward(d_bins, d_bins);
    return d_ops.flatness_db(d_bins, power.data(), n);
}

void Monitor::judge(float drop_db, const Hop& hop)
{
    auto& s = d_state;
    const float weight = 1.0f / std::min(++s.judgements, judgements_averaged);
    s.floor_drop_db += weight * (std::clamp(drop_db, -10.0f, 40.0f) - s.floor_drop_db);
    s.judged_share += weight * (1.0f * hop.saturated / hop.size - s.judged_share);
    s.ruinous = drop_db < ruinous_db;

    // Going back and forth costs more than either choice, so resuming takes better figures.
    const float wary = s.verdict != Verdict::recovering;
    const float needed = convincing_db(s.judged_share, hop.scene.sensed);
    if (s.floor_drop_db < harmful_db + 0.1f * wary)
        s.verdict = Verdict::misfit;
    else if (s.floor_drop_db < needed + 0.25f * wary * std::abs(needed))
        s.verdict = Verdict::band_full;
    else
        s.verdict = Verdict::recovering;
}

Trust Monitor::trust() const
{
    const auto& s = d_state;
    const float proof = (s.floor_drop_db - unproven_db) / (proven_db - unproven_db);
    const float few = s.front_end.curve == Curve::clip ? 0.15f : 0.005f;
    const bool rare = s.run_hops && s.run_share < few;
    return {s.verdict == Verdict::recovering, s.ruinous, rare, std::clamp(proof, 0.0f, 1.0f)};
}

void Monitor::observe(Hop& hop)
{
    auto& s = d_state;
    if (hop.padding)
        return;
    const auto due = [](long count) { return count < eager_hops || count % stride == 0; };
    const bool surveyed = due(static_cast<long>(s.hops++));
    const bool judged = hop.networks && hop.distorted && due(s.distorted_hops++);
    s.front_end = hop.front_end;
    s.saturated += (1.0 * hop.saturated / hop.size - s.saturated) / std::min(s.hops, d_memory);
    s.quiet_hops = hop.distorted ? 0 : s.quiet_hops + 1;
    if (hop.distorted) {
        s.lacks_model = !hop.networks;
        s.run_hops = std::min(s.run_hops + 1, judgements_averaged * stride);
        s.run_share += (1.0f * hop.saturated / hop.size - s.run_share) / s.run_hops;
    }

    const bool restored = hop.networks && s.verdict == Verdict::recovering;
    float drop_db = 0;
    if (judged || (surveyed && !restored))
        drop_db = spectrum(hop.raw(), 1, d_plain);
    if (judged || (surveyed && restored)) {
        // Removing noise would lower the floor too, and would prove nothing.
        d_ops.reconcile(hop, 1, hop.memory(0));
        drop_db -= spectrum(hop.memory(0), hop.front_end.level, d_restored);
    }
    if (surveyed) {
        const float weight = 1 / std::min(++s.surveys, d_memory / stride);
        const Floats& power = restored ? d_restored : d_plain;
        for (int k = 0; k < hop.size; ++k)
            d_survey[k] = (1 - weight) * d_survey[k] + weight * power[k];
    }
    if (judged)
        judge(drop_db, hop);
}

Status Monitor::status(const settings& settings) const
{
    const auto& s = d_state;
    Status status;
    if (s.front_end.curve != Curve::none && s.quiet_hops < std::min(s.hops, d_memory)) {
        status.verdict = s.lacks_model ? Verdict::no_model : s.verdict;
        status.floor_drop_db = s.floor_drop_db;
    }
    status.front_end = s.front_end;
    status.saturated_share = s.saturated;
    if (s.surveys > 0)
        survey(d_survey, settings, status);
    return status;
}

} // namespace gr::lmlvamp::kernel
