// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/monitor.h"

#include "kernel/survey.h"
#include <algorithm>
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

constexpr int stride = 8;      // one hop in this many is transformed
constexpr int eager_hops = 64; // except at the start, when a verdict is urgent
constexpr int hops_per_judgement = 8;
constexpr int judgements_averaged = 4;

// Undoing the right curve lowers the spectrum's floor, and undoing a wrong one raises it.
constexpr float harmful_db = -0.3f;
constexpr float hysteresis_db = 0.1f;

// The more samples the networks may fill in, the further the floor falls even when they are wrong.
// This curve parts the simulated scenes that gained from those that lost.
float convincing_db(float saturated_share)
{
    return saturated_share < 0.03f ? harmful_db : 2 * saturated_share / (1.25f - saturated_share);
}

} // namespace

Monitor::Monitor(int hop_size)
    : d_fft(hop_size), d_plain(hop_size), d_restored(hop_size), d_plain_sum(hop_size),
      d_restored_sum(hop_size), d_survey(hop_size)
{
    for (int i = 0; i < hop_size; ++i)
        d_window.push_back(std::pow(std::sin(M_PI * i / hop_size), 2) /
                           std::sqrt(0.375 * hop_size));
}

void Monitor::set_memory(double hops) { d_memory = std::max<double>(hops, 2 * stride); }

void Monitor::reset() { d_state = {}; }

void Monitor::spectrum(Split x, float scale, Floats& power)
{
    const int n = static_cast<int>(power.size());
    d_ops.window(x, {nullptr, nullptr}, d_window.data(), scale, d_fft.get_inbuf(), n);
    d_fft.execute();
    const Sample* bins = d_fft.get_outbuf();
    for (int k = 0; k < n; ++k) {
        const float p = std::norm(bins[k]);
        power[k] = p < 1e30f ? p : 1e30f; // false for NaN too
    }
}

void Monitor::judge()
{
    auto& s = d_state;
    double plain = 1e-30, restored = 1e-30, log_ratio = 0;
    for (size_t k = 0; k < d_plain_sum.size(); ++k) {
        plain += d_plain_sum[k];
        restored += d_restored_sum[k];
        log_ratio += std::log(d_plain_sum[k] + 1e-30f) - std::log(d_restored_sum[k] + 1e-30f);
    }
    const double drop = 10 / M_LN10 * (log_ratio / d_plain_sum.size() + std::log(restored / plain));
    s.judgements = std::min(s.judgements + 1, judgements_averaged);
    s.floor_drop_db += (std::clamp(drop, -10.0, 40.0) - s.floor_drop_db) / s.judgements;
    const float share = 1.0f * s.summed_saturated / (s.summed * d_plain.size());
    s.judged_share += (share - s.judged_share) / s.judgements;

    const float merit = s.floor_drop_db - (s.verdict == Verdict::recovering ? 0 : hysteresis_db);
    if (merit < harmful_db)
        s.verdict = Verdict::misfit;
    else if (merit < convincing_db(s.judged_share))
        s.verdict = Verdict::band_full;
    else
        s.verdict = Verdict::recovering;
    s.summed = s.summed_saturated = 0;
}

bool Monitor::observe(Hop& hop)
{
    auto& s = d_state;
    if (hop.padding)
        return s.verdict == Verdict::recovering;
    const auto due = [](long count) { return count < eager_hops || count % stride == 0; };
    const bool surveyed = due(static_cast<long>(s.hops++));
    const bool judged = hop.networks && hop.distorted && due(s.distorted_hops++);
    s.front_end = hop.front_end;
    s.saturated += (1.0 * hop.saturated / hop.size - s.saturated) / std::min(s.hops, d_memory);
    s.quiet_hops = hop.distorted ? 0 : s.quiet_hops + 1;
    if (hop.distorted)
        s.lacks_model = !hop.networks;

    const bool restored = hop.networks && s.verdict == Verdict::recovering;
    if (judged || (surveyed && !restored))
        spectrum(hop.raw(), 1, d_plain);
    if (judged || (surveyed && restored)) {
        // Removing noise would lower the floor too, and would prove nothing.
        d_ops.reconcile(hop, hop.memory(0));
        spectrum(hop.memory(0), hop.front_end.level, d_restored);
    }
    if (surveyed) {
        const float weight = 1 / std::min(++s.surveys, d_memory / stride);
        const Floats& power = restored ? d_restored : d_plain;
        for (int k = 0; k < hop.size; ++k)
            d_survey[k] = (1 - weight) * d_survey[k] + weight * power[k];
    }
    if (judged) {
        const float kept = s.summed > 0;
        for (int k = 0; k < hop.size; ++k) {
            d_plain_sum[k] = kept * d_plain_sum[k] + d_plain[k];
            d_restored_sum[k] = kept * d_restored_sum[k] + d_restored[k];
        }
        s.summed_saturated += hop.saturated;
        if (++s.summed == hops_per_judgement)
            judge();
    }
    return s.verdict == Verdict::recovering;
}

Status Monitor::status(const settings& settings) const
{
    const auto& s = d_state;
    Status status;
    if (s.quiet_hops < std::min(s.hops, d_memory)) {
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
