// SPDX-License-Identifier: GPL-3.0-or-later
#include "advising/monitor.h"

#include "advising/band_scan.h"
#include "advising/gaps.h"
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

constexpr int stride = 13;     // one hop in this many is transformed; it keeps step with no block
constexpr int eager_hops = 64; // except at the start
constexpr long comparisons_averaged = 64; // they come more often if the status forgets sooner
constexpr double worthwhile_db = 1;       // the least gain that is called a recovery
constexpr double least_db = 0.05;         // and the least that is reported at all
constexpr float few_hidden = 0.03f;       // with fewer, a small gain is no failure
constexpr double despite_moved_db = 3;    // a smaller gain is not believed if the rails have moved
constexpr float near_full_scale = 0.25f, high_floor = 3e-3f;
// Without a curve that removes a ghost, a wide clean signal's own skirts must not meet these.
constexpr float nearer_full_scale = 0.5f, higher_floor = 1.2e-2f;

void blend(Floats& mean, const Floats& newest, float weight)
{
    for (size_t k = 0; k < mean.size(); ++k)
        mean[k] = (1 - weight) * mean[k] + weight * newest[k];
}

bool is_loud_and_rough(const Floats& spectrum, bool has_curve)
{
    const float power = mean_of(spectrum);
    return power > (has_curve ? near_full_scale : nearer_full_scale) &&
           floor_in_gaps(spectrum, spectrum).value_or(power) >
               (has_curve ? high_floor : higher_floor) * power;
}

} // namespace

Monitor::Monitor(int hop_size)
    : d_fft(hop_size), d_bins(hop_size), d_plain_bins(hop_size), d_window(hann(hop_size)),
      d_plain(hop_size), d_restored(hop_size), d_mean_output(hop_size), d_advisor(hop_size),
      d_meter(hop_size)
{
}

void Monitor::set_memory(double hops)
{
    d_memory = std::max<double>(hops, 2 * stride);
    d_advisor.set_memory(d_memory);
    d_moved_rails.set_memory(d_memory);
}

void Monitor::reset()
{
    d_seen = {};
    d_advisor.reset();
    d_moved_rails.reset();
}

// Returns the flatness in dB.
float Monitor::spectrum(View x, Split bins, Floats& power)
{
    const int n = static_cast<int>(power.size());
    d_ops.window(x, {}, d_window.data(), 1, bins, n);
    d_fft.forward(bins, bins);
    return d_ops.flatness_db(bins, power.data(), n);
}

bool Monitor::is_due() const
{
    return d_seen.comparisons < eager_hops ||
           d_seen.since_compared + 1 >= std::min<double>(stride, d_memory / comparisons_averaged);
}

void Monitor::compare(const Outcome& hop)
{
    auto& s = d_seen;
    const View after = hop.restored.re ? hop.restored : hop.raw;
    const float drop_db =
        spectrum(hop.raw, d_plain_bins, d_plain) - spectrum(after, d_bins, d_restored);
    const float weight = 1.0f / std::min(++s.comparisons, comparisons_averaged);
    s.since_compared = 0;
    s.floor_drop_db += weight * (std::clamp(drop_db, -10.0f, 40.0f) - s.floor_drop_db);
    s.hidden_share += weight * (1.0f * hop.hidden / d_bins.size() - s.hidden_share);
    s.unsettled_share += weight * (hop.unsettled - s.unsettled_share);
    d_meter.observe(d_plain_bins, d_bins, weight);
}

void Monitor::observe(const Outcome& hop)
{
    auto& s = d_seen;
    const long count = static_cast<long>(s.hops++);
    const bool distorted = hop.restored.re || hop.hidden || hop.skipped;
    const bool compared = distorted && is_due();
    const double weight = 1 / std::min(s.hops, d_memory);
    s.saturated += weight * (1.0 * hop.hidden / d_bins.size() - s.saturated);
    s.restored += weight * (distorted - s.restored);
    s.since_distorted = distorted ? 0 : s.since_distorted + 1;
    s.since_skipped = hop.skipped ? 0 : s.since_skipped + 1;
    s.skipped = s.since_skipped < d_memory ? s.skipped + weight * (hop.skipped - s.skipped) : 0;
    s.refuted = hop.refuted;
    d_moved_rails.observe(hop.raw, d_bins.size());
    if (distorted)
        s.lacks_model = hop.lacks_model;
    // What another front end left says nothing of this one.
    if (compared && (hop.front_end.name() != s.front_end.name() ||
                     !(hop.front_end.decimator() == s.front_end.decimator())))
        s.comparisons = 0;
    if (compared)
        s.front_end = hop.front_end, compare(hop);
    else
        ++s.since_compared;
    if (compared || (!distorted && (count < eager_hops || count % stride == 0))) {
        if (!compared)
            spectrum(hop.raw, d_bins, d_restored);
        d_advisor.observe(count, hop.restored.re ? hop.restored : hop.raw, d_restored);
        blend(d_mean_output, d_restored, 1 / std::min(++s.averaged, d_memory / stride));
    }
}

State Monitor::state(double gain_db, bool band_full) const
{
    const auto& s = d_seen;
    if (s.lacks_model)
        return State::no_model;
    if (gain_db >= worthwhile_db)
        return State::recovering;
    if (s.hidden_share < few_hidden)
        return State::slight;
    return band_full                   ? State::band_full
           : s.front_end.is_filtered() ? State::hidden
                                       : State::unproven;
}

Report Monitor::report(const settings& settings, bool suspects_curve) const
{
    const auto& s = d_seen;
    Report report;
    report.saturated_share = s.saturated;
    GainMeter::Reading gain;
    if (s.comparisons && s.since_distorted < std::min(s.hops, d_memory)) {
        const bool exact = s.hidden_share < few_hidden && !s.front_end.is_filtered();
        const bool only_rails = s.front_end.name() == std::string_view("clip");
        gain = d_meter.read({s.restored, s.hidden_share, exact, only_rails}, settings);
        const double gain_db = settings.wanted ? gain.gain_db : gain.best.gain_db;
        report.state = state(gain_db, gain.band_full);
        // A curve that the samples no longer show may have moved.
        if (gain_db < least_db && report.state == State::slight && !(s.saturated > stray_share))
            report.state = State::idle;
        else
            report.front_end = s.front_end,
            report.gain_db = gain.gain_db < least_db ? 0 : gain.gain_db;
    }
    // A curve shows near full scale, and leaves a high floor that it cannot explain.
    const bool has_curve = report.front_end.saturates() && report.front_end.keeps_phase();
    if ((report.state == State::idle || report.state == State::slight) &&
        (has_curve || suspects_curve) && is_loud_and_rough(d_mean_output, has_curve))
        report.state = State::hidden;
    if (s.refuted && report.state != State::recovering)
        report.state = State::misfit;
    report.mover = d_moved_rails.mover();
    // A filter may leave the rails where they can still be used. The other causes tilt them.
    if (report.mover == Mover::filter ? gain.best.gain_db < despite_moved_db
                                      : report.mover != Mover::none)
        report.state = State::moved_rails, report.gain_db = 0;
    report.skipped_share = s.skipped;
    if (2 * s.skipped > s.restored)
        report.state = State::too_slow, report.front_end = s.front_end, report.gain_db = 0;
    if (report.state == State::recovering) {
        if (!settings.wanted)
            report.best_channel = gain.best;
        report.image_only = gain.image_only && !(s.saturated > stray_share);
        report.floor_drop_db = s.floor_drop_db;
        report.unsettled = s.unsettled_share > 0.5f;
    }
    if (s.averaged > 0)
        scan_band(d_mean_output, settings, report);
    // Behind a filter, or with the wrong front end, the samples do not show what saturates.
    if (report.state != State::hidden && report.state != State::misfit &&
        report.state != State::moved_rails && !report.front_end.is_filtered()) {
        const bool recovers = report.state == State::idle || report.state == State::slight ||
                              report.state == State::recovering;
        // A limit that nothing meets may date from another gain, so full scale stands in.
        const bool is_met = report.state == State::recovering || s.saturated > stray_share;
        report.outlook =
            d_advisor.outlook(is_met ? report.front_end : FrontEnd(), recovers, settings.bits);
    }
    if (report.outlook)
        report.gain_change_db = report.outlook->best_change_db();
    return report;
}

} // namespace gr::lmlvamp::kernel
