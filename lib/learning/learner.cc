// SPDX-License-Identifier: GPL-3.0-or-later
#include "learning/learner.h"

#include "learning/spectra.h"
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

constexpr int hops_per_step = 2;   // so that solving about doubles the cost of `fast`
constexpr int longest_rest = 8192; // hops between snapshots, once nothing changes
constexpr float least_cleaned_db = 0.02f;
constexpr float same_level = 0.03f; // relative; the sensing wanders by less
constexpr float gain_step = 0.12f;  // and by less than this on a curve that is not tanh
constexpr int levels_averaged = 8;

// By this a chain must make new samples likelier. Two ghosts 8 dB over the noise give twice as
// much.
constexpr float least_advantage_db = 0.02f, advantage_db_per_share = 0.5f;
// A difference that one snapshot proves, even the one that a chain was fitted on.
constexpr float decisive_db = 0.5f;
constexpr float averaging = 0.3f;
constexpr int held_rounds = 6; // before a chain that is nearly right is moved
// Without bins this far above the floor, distortion would not show.
constexpr float least_range = 300;

bool is_same(const FrontEnd& a, const FrontEnd& b, float tolerance = same_level)
{
    return a.name() == b.name() && std::abs(a.level() / b.level() - 1) < tolerance;
}

float needed_db(const Solution& solution)
{
    return least_advantage_db + advantage_db_per_share * solution.hidden_share;
}

} // namespace

BackoffTimer Learner::first_timer()
{
    BackoffTimer timer(longest_rest);
    timer.within(0);
    return timer;
}

void Learner::reset()
{
    d_sensor.reset();
    d_tracker.reset();
    d_timer = first_timer();
    d_hops = d_gathered = d_snapshots = 0;
    d_job = Job::none;
    d_sensed = {};
    d_level.reset();
    d_has_chain = false;
    d_learned.reset();
}

FrontEnd Learner::sensed(const Given& given) const
{
    if (given.front_end)
        return *given.front_end;
    const FrontEnd& found = d_sensor.front_end();
    // A stated level with no curve is the rail's if rails are seen, and tanh's until then.
    return given.level ? FrontEnd::named(found.saturates() ? found.name() : "tanh", *given.level)
                       : found;
}

Findings Learner::findings(const Given& given) const
{
    if (d_learned && given.curve.empty() && !given.level)
        return {*d_learned, d_tracker.spectrum(), false, {}};
    const FrontEnd simple = sensed(given);
    return {d_level && !given.level ? simple.at_level(*d_level) : simple,
            d_tracker.spectrum(),
            !given.level && d_sensor.looks_smeared(),
            {}};
}

void Learner::observe(View raw, int size, const Given& given, bool takes_snapshots)
{
    if (!given.front_end) {
        d_sensor.expect(given.level ? "clip" : std::string_view(given.curve));
        d_sensor.observe(raw.re, raw.im, size);
    }
    const bool hurried = d_hurried > 0 && d_hurried--;
    if (!takes_snapshots) {
        use_chain(false);
        d_level.reset();
        return;
    }
    follow(given);
    ++d_hops;
    d_timer.rest();
    if (d_job == Job::none)
        gather(raw, given);
    for (bool due = d_hops % hops_per_step == 0; d_job != Job::none && (due || hurried);
         due = false) {
        if (d_solver.step())
            d_job = conclude(given);
    }
}

// Drops what a change of the simple front end has outdated.
void Learner::follow(const Given& given)
{
    const FrontEnd now = sensed(given);
    if (is_same(now, d_sensed))
        return;
    const bool wandered = now.keeps_phase() && d_sensed.keeps_phase() &&
                          (is_same(now, d_sensed, gain_step) || now.name() != d_sensed.name());
    if (!wandered) {
        // A soft curve's level moves with the gain after it, which leaves its shape as it was.
        d_has_chain &= now.keeps_phase() && d_sensed.keeps_phase();
        if (d_has_chain)
            d_chain.rescale(now.level() / d_sensed.level());
        use_chain(d_has_chain && d_learned);
        d_job = Job::none;
        d_gathered = d_snapshots = 0;
    }
    if (!wandered || !d_learned) {
        d_tracker.forget();
        d_timer.hurry(0);
    }
    d_level.reset();
    d_sensed = now;
}

// A snapshot starts in a burst, and not in the gap before it.
void Learner::gather(View raw, const Given& given)
{
    if (!d_gathered) {
        if (d_tracker.is_news(raw))
            d_timer.within(0);
        d_timer.count();
        if (!d_timer.is_near() || (!d_sensed.saturates() && !given.curve.empty()))
            return;
        const bool railed = !d_sensed.keeps_phase();
        if (!(d_tracker.is_loud(raw) || (railed && d_sensed.measure(raw, hop_size).distorted)) ||
            !d_timer.due())
            return;
    }
    copy(raw, d_solver.samples() + hop_size * d_gathered++, hop_size);
    if (d_gathered == SnapshotSolver::hops) {
        d_gathered = 0;
        d_job = Job::plain;
        d_solver.start(FrontEnd());
    }
}

// The likelihood also rewards making a clean signal more Gaussian. Flatness does not.
float Learner::advantage_db(const Solution& solution) const
{
    return std::min(d_simple.surprise_db - solution.surprise_db,
                    d_simple.flatness_db - solution.flatness_db);
}

void Learner::use_chain(bool used)
{
    if (used != d_learned.has_value())
        d_tracker.forget();
    d_learned = used ? std::optional(d_chain.front_end()) : std::nullopt;
}

void Learner::keep_spectrum(const Solution& solution)
{
    if (cleaned_db(d_plain.spectrum, solution.spectrum, deep) >
        least_cleaned_db + deep_db * solution.hidden_share)
        d_tracker.add(solution.spectrum);
    else if (solution.hidden_share > d_sensed.rare_share()) // with fewer, there was little to clean
        d_tracker.forget();
}

// A fit from scratch is the costliest job, so it is tried ever more rarely.
Learner::Job Learner::start_fresh()
{
    const long count = ++d_snapshots;
    Floats scratch;
    const auto& bins = d_plain.spectrum;
    if ((count & (count - 1) && count % 8) ||
        !(*std::max_element(bins.begin(), bins.end()) > least_range * floor_of(bins, scratch)))
        return Job::none;
    const View raw = d_solver.samples();
    float peak = 0;
    for (int i = 0; i < SnapshotSolver::size; ++i)
        peak = std::max(peak, raw.re[i] * raw.re[i] + raw.im[i] * raw.im[i]);
    d_fresh.start(std::sqrt(peak), d_sensed.keeps_phase() ? FrontEnd() : d_sensed);
    d_solver.start(d_fresh);
    return Job::fresh;
}

// Takes the solver's result, and starts the next job.
Learner::Job Learner::conclude(const Given& given)
{
    const Solution& solution = d_solver.solution();
    const bool fits_level = !given.level && d_sensed.saturates() && d_sensed.keeps_phase();
    switch (d_job) {
    case Job::plain:
        d_plain = solution;
        d_tracker.know(d_plain.spectrum);
        d_level_fit.start(d_level ? d_sensed.at_level(*d_level) : d_sensed);
        fits_level ? d_solver.start(d_level_fit) : d_solver.start(sensed(given));
        return Job::simple;

    case Job::simple:
        d_simple = solution;
        // A lone carrier's distortion lies on the carrier itself, and its fit drifts away.
        if (fits_level && is_same(d_level_fit.front_end(), d_sensed) &&
            cleaned_db(d_plain.spectrum, solution.spectrum, deep) > least_cleaned_db) {
            const float level = d_level_fit.front_end().level();
            d_levels = d_level ? std::min(d_levels + 1, levels_averaged) : 1;
            d_level = d_level.value_or(level) + (level - d_level.value_or(level)) / d_levels;
        }
        if (!d_learned)
            keep_spectrum(solution);
        if (given.level || !given.curve.empty()) {
            use_chain(d_has_chain = false);
            return Job::none;
        }
        // A simple front end that is wrong must not make a chain look good.
        d_simple.surprise_db = std::min(d_simple.surprise_db, d_plain.surprise_db);
        d_simple.flatness_db = std::min(d_simple.flatness_db, d_plain.flatness_db);
        if (!d_has_chain)
            return start_fresh();
        d_solver.start(d_chain.front_end());
        return Job::test;

    case Job::test: {
        const float advantage = advantage_db(solution), needed = needed_db(solution);
        d_advantage_db += averaging * (std::min(advantage, decisive_db + needed) - d_advantage_db);
        use_chain(d_advantage_db > (d_learned ? needed / 2 : needed) && advantage > -decisive_db);
        d_has_chain = d_advantage_db > 0 || advantage > 0;
        if (!d_has_chain) {
            d_snapshots *= advantage > -decisive_db;
            return start_fresh();
        }
        d_solver.start(d_chain, held_rounds);
        return Job::refine;
    }

    case Job::refine:
        d_tested = solution;
        d_chain.remember(d_solver.information(), solution.hidden_share);
        if (d_learned) {
            use_chain(advantage_db(solution) > -decisive_db);
            keep_spectrum(solution);
        }
        return start_fresh();

    default: {
        const float advantage = advantage_db(solution), needed = needed_db(solution);
        if (advantage > (d_has_chain ? advantage_db(d_tested) + decisive_db : needed)) {
            d_fresh.remember(d_solver.information(), solution.hidden_share);
            std::swap(d_chain, d_fresh);
            d_has_chain = true;
            const bool decisive = advantage > decisive_db + needed;
            d_advantage_db = decisive ? decisive_db + needed : 0;
            use_chain(decisive);
            if (decisive)
                keep_spectrum(solution);
            d_timer.hurry(0);
        }
        return Job::none;
    }
    }
}

} // namespace gr::lmlvamp::kernel
