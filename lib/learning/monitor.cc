// SPDX-License-Identifier: GPL-3.0-or-later
#include "learning/monitor.h"

#include "learning/compression.h"
#include "learning/spectra.h"
#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::lmlvamp::kernel {
namespace {

constexpr int stride = 8;      // one hop in this many is transformed
constexpr int eager_hops = 64; // except at the start, when a verdict is urgent
constexpr long judgements_averaged = 32;
constexpr float hops_remembered = 1024, burst_ratio = 2;
constexpr float most_stops = 4, hops_to_forgive = 1 << 15; // the second is for each stop

// Undoing the right curve lowers the spectrum's floor, and undoing a wrong one raises it.
constexpr float harmful_db = -0.3f;
constexpr float severe_db = -3; // one hop is proof enough of this
constexpr float most_spoilt_db = 0.1f;
constexpr float least_db = 0.02f;  // a smaller fall is nothing gained
constexpr float one_hop_db = 0.5f; // how far chance moves the fall of a single hop
constexpr float chance_db = 0.06f; // and the mean fall; a dip of this much is no reason to stop
// Between these, the networks' guesses for hidden samples come to be believed.
constexpr float unproven_db = 0.1f, proven_db = 0.5f;
constexpr float nearly_all_hidden = 0.98f; // then the floor can be made to fall at will
// A carrier may always have I or Q on a rail, and still be known. With both there it is not, and
// the power is then above this share of the corners'.
constexpr float cornered = 0.94f;
constexpr float few_hidden = 0.03f; // too few for wrong guesses to do harm
// The band is full if its quiet bins are within 9 dB of its mean.
constexpr float full_floor = 0.125f;

// What a plain receiver hides at its best gain, in the attenuation study of `lmlvamp evaluate`.
constexpr float plain_best_share = 0.002f;

// The more samples the networks may fill in, the further the floor falls even when they are wrong.
// A stated spectrum leaves them less room to err. bench/harm.py draws the scenes that the rules
// here must part into those that gain and those that lose.
float convincing_db(float hidden_share, const Outcome& hop)
{
    if (hop.sensed && hidden_share > nearly_all_hidden)
        return INFINITY;
    const float rise = hop.front_end.keeps_phase() ? 1.3f : 1.8f; // rails have a second test
    return least_db + (hop.sensed ? 8 : 4) * std::pow(hidden_share, rise);
}

// Behind rails, bins must also fall outright, by this many dB per share of hidden samples.
constexpr float rails_db = 1;
// Keying inside a frame is far from the Gaussian signal that a spectrum describes, and the heights
// of its pulses are then guessed. So gaps between them, beyond those of noise, call for more proof.
constexpr float usual_gaps = 0.17f, keyed_gaps = 0.25f, keying_db = 6;
constexpr float first_hops_db = 150; // few hops are noisy, and may lie inside one pulse

void blend(Floats& mean, const Floats& newest, float weight)
{
    for (size_t k = 0; k < mean.size(); ++k)
        mean[k] = (1 - weight) * mean[k] + weight * newest[k];
}

} // namespace

Monitor::Monitor(int hop_size)
    : d_fft(hop_size), d_bins(hop_size), d_plain_bins(hop_size), d_samples(hop_size),
      d_scratch(3 * hop_size), d_plain(hop_size), d_restored(hop_size), d_mean_plain(hop_size),
      d_mean_restored(hop_size), d_mean_output(hop_size), d_meter(hop_size)
{
    for (int i = 0; i < hop_size; ++i)
        d_window.push_back(std::pow(std::sin(M_PI * i / hop_size), 2) /
                           std::sqrt(0.375 * hop_size));
}

void Monitor::set_memory(double hops) { d_memory = std::max<double>(hops, 2 * stride); }

void Monitor::reset()
{
    d_seen = {};
    d_advisor.reset();
}

float Monitor::spectrum(View x, float scale, Split bins, Floats& power)
{
    const int n = static_cast<int>(power.size());
    d_ops.window(x, {}, d_window.data(), scale, bins, n);
    d_fft.forward(bins, bins);
    return d_ops.flatness_db(bins, power.data(), n);
}

// A lone carrier squeezes the half of the noise that lies in its envelope, so the right curve's
// inverse raises the floor. To stop for that between other signals' bursts would make the wanted
// signal's level jump with each one.
float Monitor::carrier_credit_db(const Outcome& hop)
{
    const int n = d_bins.size();
    if (hop.saturation.hidden || !hop.front_end.keeps_phase() || hop.front_end.is_filtered())
        return 0;
    const Split input = d_scratch;
    d_ops.scale(d_samples, hop.front_end.level(), INFINITY, input, n);
    const Compression compression(hop.front_end, input, input + n, input + 2 * n, n);
    return unproven_db +
           db_per_nat * (std::log(compression.gain + 1e-30f) - compression.log_volume);
}

float Monitor::power_gain() const
{
    return mean_of(d_mean_restored) / (mean_of(d_mean_plain) + 1e-30f);
}

void Monitor::judge(float drop_db, const Outcome& hop)
{
    auto& s = d_seen;
    const float gaps = gap_share(hop.raw, d_bins.size());
    const bool excused = s.state == State::recovering && gaps == 0 && drop_db < 0;
    drop_db += std::max(hop.slope_credit_db, excused ? carrier_credit_db(hop) : 0);
    // Old judgements also fade with time, in case distortion has become rare.
    const float aged = std::min(std::exchange(s.since_judged, 0) / hops_remembered, 0.5f);
    const float weight = std::max(1.0f / std::min(++s.judgements, judgements_averaged), aged);
    s.judged_power = d_ops.dot(hop.raw, hop.raw, d_bins.size());
    s.floor_drop_db += weight * (std::clamp(drop_db, -10.0f, 40.0f) - s.floor_drop_db);
    s.judged_share += weight * (1.0f * hop.saturation.hidden / d_bins.size() - s.judged_share);
    s.gap_share += weight * (gaps - s.gap_share);
    const float corner = 2 * d_bins.size() * std::pow(hop.front_end.limit(), 2);
    s.corner_share += weight * (std::min(s.judged_power / corner, 1.0f) - s.corner_share);
    s.unsettled_share += weight * (hop.unsettled - s.unsettled_share);
    blend(d_mean_plain, d_plain, weight);
    blend(d_mean_restored, d_restored, weight);
    d_meter.observe(d_plain_bins, d_bins, weight);
    d_advisor.observe(hop.raw, d_samples, hop.front_end.level(), d_bins.size());
    s.harms = drop_db < severe_db;
    const State before = std::exchange(s.state, decide(hop));
    if (before == State::recovering && s.state != before) {
        const float jump_db = db_per_nat * std::log(std::max(power_gain(), 1.0f));
        s.stops = std::min(s.stops + std::min(jump_db, 1.0f), most_stops);
    }
}

State Monitor::decide(const Outcome& hop) const
{
    const auto& s = d_seen;
    // Going back and forth costs more than either choice, so starting takes better figures than
    // going on, and the more so while there are few of them, and after each stop.
    const bool starting = s.state != State::recovering;
    const float doubt = starting ? 1.0f / s.judgements : 0;
    const float margin = starting ? std::pow(1.25f, 1 + s.stops) : 1;
    const auto falls = [&](float db) { return s.floor_drop_db > margin * db + doubt * one_hop_db; };
    const auto cleans = [&](float beyond, float db_per_share) {
        const float least = s.judged_share * (db_per_share + doubt * doubt * first_hops_db);
        return cleaned_db(d_mean_plain, d_mean_restored, beyond) >= margin * least;
    };

    // A wrong curve may also pile new distortion on some bins, which then rise more than any
    // signal.
    const float spoilt_db = cleaned_db(d_mean_restored, d_mean_plain, deep * power_gain());
    if (s.floor_drop_db < harmful_db ||
        spoilt_db > most_spoilt_db / margin + one_hop_db / s.judgements)
        return State::misfit;
    // Rails that a filter has smeared may pass for a gentle curve, whose inverse gains little.
    // They show only in bursts, so having stopped for them, it stays stopped for a while.
    const bool smeared = hop.smeared || (s.state == State::hidden && s.stops > 0);
    if (smeared && s.judged_share < stray_share && !falls(proven_db))
        return State::hidden;
    // A carrier's few ghosts hardly move the floor, but each falls a long way.
    const float needed_db = convincing_db(s.judged_share, hop) - (starting ? 0 : chance_db);
    bool helps = falls(std::max(needed_db, least_db)) || (falls(least_db) && cleans(deep, deep_db));
    // Peaks that are invented raise the signal, and so seem to lower the floor beside it.
    const float keyed =
        std::clamp((s.gap_share - usual_gaps) / (keyed_gaps - usual_gaps), 0.f, 1.f);
    const float outright_db = keying_db * keyed + rails_db * !s.front_end.keeps_phase();
    if (helps && hop.sensed && outright_db > 0)
        helps = cleans(1, outright_db);
    if (helps && !(hop.sensed && s.corner_share > cornered))
        return State::recovering;
    return s.judged_share < few_hidden && s.floor_drop_db > -unproven_db ? State::slight
                                                                         : State::unproven;
}

Verdict Monitor::verdict() const
{
    const auto& s = d_seen;
    const float proof = (s.floor_drop_db - unproven_db) / (proven_db - unproven_db);
    const bool rare = s.run_hops && s.run_share < s.front_end.rare_share();
    return {s.state == State::recovering, s.harms, s.state == State::slight, rare,
            std::clamp(proof, 0.0f, 1.0f)};
}

bool Monitor::is_due(const Outcome& hop)
{
    auto& s = d_seen;
    if (s.judgements < eager_hops || s.since_judged >= stride)
        return true;
    // The start of a burst must not wait.
    const float power = s.state == State::slight ? d_ops.dot(hop.raw, hop.raw, d_bins.size()) : 0;
    return power > burst_ratio * s.judged_power;
}

void Monitor::observe(const Outcome& hop)
{
    auto& s = d_seen;
    const long count = static_cast<long>(s.hops++);
    const bool sampled = count < eager_hops || count % stride == 0;
    ++s.since_judged;
    s.stops = std::max(s.stops - 1 / hops_to_forgive, 0.0f);
    const bool judged = hop.guess.re && hop.saturation.distorted && is_due(hop);
    s.front_end = hop.front_end;
    s.saturated +=
        (1.0 * hop.saturation.hidden / d_bins.size() - s.saturated) / std::min(s.hops, d_memory);
    s.distorted += (hop.saturation.distorted - s.distorted) / std::min(s.hops, d_memory);
    s.quiet_hops = hop.saturation.distorted ? 0 : s.quiet_hops + 1;
    if (hop.saturation.distorted) {
        s.lacks_model = !hop.guess.re;
        s.run_hops = std::min(s.run_hops + 1, judgements_averaged * stride);
        s.run_share += (1.0f * hop.saturation.hidden / d_bins.size() - s.run_share) / s.run_hops;
    }

    const bool restored = hop.guess.re && s.state == State::recovering;
    float plain_db = 0, restored_db = 0;
    if (judged || (sampled && !restored))
        plain_db = spectrum(hop.raw, 1, d_plain_bins, d_plain);
    if (judged || (sampled && restored)) {
        // Removing noise would lower the floor too, and would prove nothing.
        hop.front_end.reconcile(hop.seen, hop.guess, 1, d_samples, d_samples.size());
        shift(d_samples, hop.front_end.offset() / hop.front_end.level(), d_samples.size());
        restored_db = spectrum(d_samples, hop.front_end.level(), d_bins, d_restored);
    }
    if (sampled) {
        const Floats& power = restored ? d_restored : d_plain;
        blend(d_mean_output, power, 1 / std::min(++s.averaged, d_memory / stride));
        s.silent = std::all_of(power.begin(), power.end(), [](float bin) { return bin == 0; });
    }
    if (judged)
        judge(plain_db - restored_db, hop);
}

Report Monitor::report(const settings& settings) const
{
    const auto& s = d_seen;
    Report report;
    if (s.front_end.saturates() && s.quiet_hops < std::min(s.hops, d_memory)) {
        report.state = s.lacks_model ? State::no_model : s.state;
        report.floor_drop_db = report.state == State::recovering ? s.floor_drop_db : 0;
    }
    Floats scratch;
    if (report.state == State::unproven &&
        floor_of(d_mean_plain, scratch) > full_floor * mean_of(d_mean_plain))
        report.state = State::band_full;
    // A sensed level that the samples no longer show may have moved.
    const bool shown =
        report.state != State::idle && (report.state != State::slight || s.saturated > stray_share);
    if (shown || s.silent || settings.sat_level_dbfs || settings.profile)
        report.front_end = s.front_end;
    report.saturated_share = s.saturated;
    report.unsettled = report.front_end.is_filtered() && report.state != State::idle &&
                       report.state != State::slight && s.unsettled_share > 0.5f;
    if (report.state == State::recovering)
        report.gain_db =
            d_meter.gain_db(d_mean_plain, d_mean_restored, s.distorted, s.judged_share, settings);
    // The best gain has been measured only where no filter follows the limiter.
    if (report.state == State::recovering && !s.front_end.is_filtered())
        report.excess_gain_db = d_advisor.excess_db(s.front_end, s.front_end.best_share(), true);
    else if (report.state == State::band_full)
        report.excess_gain_db = d_advisor.excess_db(s.front_end, plain_best_share, false);
    if (s.averaged > 0)
        scan_band(d_mean_output, settings, report);
    return report;
}

} // namespace gr::lmlvamp::kernel
