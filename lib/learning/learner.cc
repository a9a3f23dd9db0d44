// SPDX-License-Identifier: GPL-3.0-or-later
#include "learning/learner.h"

#include "learning/spectra.h"
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

constexpr int hops_per_step = 2;    // so that solving about doubles the cost of `fast`
constexpr int longest_rest = 8192;  // hops between snapshots, once nothing changes
constexpr int hops_per_glance = 32; // between looks for a change

// A transmitter is new if bins this far above the familiar hold this share of the power.
constexpr float unfamiliar = 16, new_share = 0.1f;
constexpr int wander = 3;      // bins by which a familiar signal may swing
constexpr float fading = 0.8f; // of the familiar, per snapshot
// A bin that differs by more than this between snapshots has changed; else they are averaged.
constexpr float changed = 4, averaging = 0.25f;
constexpr float forgetting = 0.1f; // per snapshot, so that a pause does not erase a transmitter
constexpr float above_floor = 2;   // as in training
constexpr float least_cleaned_db = 0.02f;
constexpr float same_level = 0.03f; // relative; the sensing wanders by less
constexpr int fits_averaged = 8;

bool is_same(const FrontEnd& a, const FrontEnd& b)
{
    return a.name() == b.name() && std::abs(a.level() / b.level() - 1) < same_level;
}

} // namespace

BackoffTimer Learner::fresh_timer()
{
    BackoffTimer timer(longest_rest);
    timer.within(0);
    return timer;
}

void Learner::reset()
{
    d_sensor.reset();
    d_timer = fresh_timer();
    d_hops = d_gathered = 0;
    d_solving = false;
    d_sensed = {};
    d_fit.reset();
    d_spectrum = nullptr;
}

FrontEnd Learner::front_end(const Given& given) const
{
    if (given.front_end)
        return *given.front_end;
    const FrontEnd& found = d_sensor.front_end();
    // A stated level with no curve is the rail's if rails are seen, and tanh's until then.
    if (given.level)
        return FrontEnd::named(found.saturates() ? found.name() : "tanh", *given.level);
    return d_fit && is_same(found, d_sensed) ? found.at_level(*d_fit) : found;
}

Findings Learner::findings(const Given& given) const
{
    const bool holds = is_same(given.level ? front_end(given) : d_sensor.front_end(), d_sensed);
    return {front_end(given),
            holds ? d_spectrum : nullptr,
            !given.level && d_sensor.looks_smeared(),
            {}};
}

void Learner::observe(View raw, int size, const Given& given, bool needs_spectrum)
{
    if (!given.front_end) {
        d_sensor.expect(given.level ? "clip" : std::string_view(given.curve));
        d_sensor.observe(raw.re, raw.im, size);
    }
    if (!needs_spectrum)
        return;
    ++d_hops;
    d_timer.rest();
    if (!d_solving) {
        gather(raw, given);
    } else if (d_hops % hops_per_step == 0 && d_solver.step()) {
        d_solving = false;
        conclude();
    }
}

bool Learner::is_news(View raw)
{
    if (d_hops % hops_per_glance == 0)
        copy(raw, d_last_hop, hop_size);
    if (d_hops % hops_per_glance != 1)
        return false;
    d_stft.analyse({d_last_hop}, {raw}, d_bins);
    d_ops.flatness_db(d_bins, d_scratch.data(), frame_size);
    float total = 0, news = 0;
    for (int k = 0; k < frame_size; ++k) {
        total += d_scratch[k];
        news += std::max(d_scratch[k] - unfamiliar * d_familiar[k], 0.0f);
    }
    return news > new_share * total;
}

// A snapshot starts with a distorted hop, so that it holds a burst and not the gap before it.
void Learner::gather(View raw, const Given& given)
{
    const FrontEnd now = front_end(given);
    const FrontEnd& sensed = given.level ? now : d_sensor.front_end();
    if (!now.saturates()) {
        d_gathered = 0;
        return;
    }
    if (!d_gathered) {
        if (!is_same(sensed, d_sensed))
            d_timer.hurry(0);
        else if (is_news(raw))
            d_timer.within(0);
        d_timer.count();
        if (!d_timer.is_near() || !now.measure(raw, hop_size).distorted || !d_timer.due())
            return;
    }
    copy(raw, d_solver.samples() + hop_size * d_gathered++, hop_size);
    if (d_gathered < SnapshotSolver::hops)
        return;
    if (!is_same(sensed, d_sensed)) {
        d_sensed = sensed;
        d_fit.reset();
        d_spectrum = nullptr;
    }
    d_gathered = 0;
    d_solving = true;
    d_solver.start(now, !given.level);
}

void Learner::conclude()
{
    const Floats &plain = d_solver.plain_spectrum(), &found = d_solver.spectrum();
    for (int k = 0; k < frame_size; ++k)
        d_familiar[k] = std::max(highest_near(plain, k, wander), fading * d_familiar[k]);
    if (!(cleaned_db(plain, found, deep) > least_cleaned_db + deep_db * d_solver.hidden_share())) {
        // A snapshot with next to nothing to clean refutes nothing.
        if (d_solver.hidden_share() > d_sensed.rare_share())
            d_spectrum = nullptr;
        return;
    }

    // A lone carrier's distortion lies on the carrier itself, and its fit drifts away.
    if (d_solver.fitted_level() && is_same(d_solver.front_end(), d_sensed)) {
        const float level = d_solver.front_end().level();
        d_fits = d_fit ? std::min(d_fits + 1, fits_averaged) : 1;
        d_fit = d_fit.value_or(level) + (level - d_fit.value_or(level)) / d_fits;
    }
    for (int k = 0; k < frame_size; ++k) {
        float& kept = d_average[k];
        if (!d_spectrum || found[k] > changed * kept)
            kept = found[k];
        else if (changed * found[k] < kept)
            kept = std::max(found[k], forgetting * kept);
        else
            kept += averaging * (found[k] - kept);
    }
    auto spectrum = std::make_shared<Spectrum>();
    spectrum->floor = floor_of(d_average, d_scratch);
    for (int k = 0; k < frame_size; ++k) {
        spectrum->signals[k] = std::max(d_average[k] - above_floor * spectrum->floor, 0.0f);
        spectrum->power += spectrum->signals[k] / frame_size;
    }
    d_spectrum = std::move(spectrum);
}

} // namespace gr::lmlvamp::kernel
