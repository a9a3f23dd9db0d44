// SPDX-License-Identifier: GPL-3.0-or-later
#include "learning/learner.h"

#include "learning/compression.h"
#include "learning/spectra.h"
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

// Solver steps in a hop. The fewest about double the cost of `fast`. A slow stream has time to
// spare, and takes as many in a second as one at `brisk_rate`, so that it settles as soon.
constexpr double fewest_steps = 0.5, most_steps = 64, brisk_rate = 2e6;
constexpr int longest_rest = 8192; // hops between snapshots, once nothing changes
constexpr float least_cleaned_db = 0.02f;
constexpr float same_level = 0.03f; // relative; the sensing wanders by less
constexpr float gain_step = 0.12f;  // and by less than this on a curve that is not tanh
constexpr float agreeing_level = 0.005f;
constexpr int levels_averaged = 8;
// With this many samples at the limit, they show it plainly, and a fit would only drift.
constexpr int piled_up = snapshot_size * 3 / 4;

// By this a chain must make new samples likelier. Two ghosts 8 dB over the noise give twice as
// much.
constexpr float least_advantage_db = 0.02f, advantage_db_per_share = 0.5f;
// A difference that one snapshot proves, even the one that a chain was fitted on.
constexpr float decisive_db = 0.5f;
// A curve can make a keyed or lone carrier likelier without undoing anything, by squeezing its
// envelope, which holds half of the noise. So an advantage counts only as far as bins fall by more.
constexpr float advantage_per_fall = 3, outright = 2;
// Most receivers leave an image, overloaded or not. It counts from this far over what it covers.
constexpr float gross_image = 100;
constexpr float averaging = 0.3f;
constexpr float mirrored_db = 0.2f; // a weak signal's mirror image about a carrier cleans less
constexpr long longest_moot = 16;   // snapshots in a row, after which the bursts have ended
constexpr float strayed_db = 0.1f;  // a refinement that loses this much likelihood is dropped
constexpr int held_rounds = 6;      // before a chain that is nearly right is moved
// Without bins this far above the floor, distortion would not show.
constexpr float least_range = 300;
constexpr float occupied = 4;    // over the floor: a bin that holds a signal
constexpr float new_blocker = 2; // the rise in power that makes past failures to fit irrelevant
// Fits from scratch are costly, so they are tried ever more rarely: on the snapshots whose count is
// a power of `base`, and then once in `longest`.
constexpr struct Schedule {
    long base, longest;

    bool holds(long count) const
    {
        if (count % longest == 0)
            return true;
        while (count % base == 0)
            count /= base;
        return count == 1;
    }
} fits{2, 8}, searches{4, 32};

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
    d_follower.reset();
    d_timer = first_timer();
    d_fitted_power = d_steps = d_hops = d_gathered = d_snapshots = 0;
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
        return {*d_learned, d_tracker.spectrum(), false, d_slope_credit_db, {}};
    const FrontEnd simple = sensed(given);
    return {d_level && !given.level ? simple.at_level(*d_level) : simple,
            d_tracker.spectrum(),
            !given.level && d_sensor.looks_smeared(),
            0,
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
        d_follower.reset();
        use_chain(false);
        d_level.reset();
        return;
    }
    follow(given);
    follow_gain(raw, given);
    ++d_hops;
    d_timer.rest();
    if (d_job == Job::none)
        gather(raw, given);
    d_steps += std::clamp(fewest_steps * brisk_rate / given.sample_rate, fewest_steps, most_steps);
    const int due = static_cast<int>(d_steps);
    d_steps -= due;
    for (int step = 0; d_job != Job::none && (step < due || hurried); ++step) {
        if (d_solves_filtered ? d_filtered_solver.step() : d_solver.step())
            d_job = conclude(given);
    }
}

// Drops what a change of the simple front end has outdated.
void Learner::follow(const Given& given)
{
    const FrontEnd now = sensed(given);
    if (is_same(now, d_sensed))
        return;
    const bool soft = now.keeps_phase() && d_sensed.keeps_phase();
    const bool wandered =
        soft && (is_same(now, d_sensed, gain_step) || now.name() != d_sensed.name());
    // A chain takes its rails from the sensor, unless a filter hides them.
    const bool stands = d_learned && (soft || d_learned->is_filtered());
    if (!wandered && !stands) {
        use_chain(d_has_chain = false);
        d_job = Job::none;
        d_gathered = d_snapshots = 0;
    }
    // Bursts of carriers mislead the sensor more than they do the snapshots.
    if (!wandered || now.name() != d_sensed.name())
        d_level.reset();
    if (!stands && !d_level)
        d_tracker.forget();
    if (!stands || !wandered)
        d_timer.hurry(0);
    d_sensed = now;
}

// A soft curve's level moves with the gain after it, and all that was learned moves along.
void Learner::follow_gain(View raw, const Given& given)
{
    const FrontEnd& used = d_learned ? *d_learned : d_sensed;
    if (given.level || !used.saturates() || !used.keeps_phase() || used.is_filtered())
        return d_follower.reset();
    if (d_follower.is_steady())
        d_steady_level = d_sensed.level();
    const auto gain = d_follower.observe(raw, used);
    if (!gain)
        return;
    // The sensor measures the new level sooner, where it is to be trusted.
    if (d_level && std::abs(*d_level / d_steady_level - 1) < agreeing_level)
        d_level.reset();
    if (d_has_chain)
        d_chain.rescale(*gain);
    use_chain(d_learned.has_value());
    d_sensor.move_level(d_steady_level * *gain);
    d_sensed = sensed(given);
    if (d_level)
        *d_level *= *gain, d_levels = 0;
    d_tracker.rescale(*gain);
    d_fitted_power *= *gain * *gain;
    d_job = Job::none;
    d_gathered = 0;
    d_timer.hurry(0);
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
    if (d_gathered == snapshot_hops) {
        d_gathered = 0;
        d_job = Job::plain;
        solve({});
    }
}

void Learner::solve(const FrontEnd& front_end)
{
    d_solves_filtered = front_end.is_filtered();
    d_solves_filtered ? d_filtered_solver.start(front_end) : d_solver.start(front_end);
}

void Learner::fit(ChainFit& chain, int held)
{
    d_solves_filtered = chain.front_end().is_filtered();
    d_solves_filtered ? d_filtered_solver.start(chain, held) : d_solver.start(chain, held);
}

const Solution& Learner::solution() const
{
    return d_solves_filtered ? d_filtered_solver.solution() : d_solver.solution();
}

// What the likelihood gains beyond the flatness. It also rewards making a clean signal more
// Gaussian, so a gain counts only as far as the band holds noise.
float Learner::slope_credit_db(const Solution& solution, const Solution& other) const
{
    const float credit =
        other.surprise_db - solution.surprise_db - (other.flatness_db - solution.flatness_db);
    Floats scratch;
    const auto& bins = solution.spectrum;
    const float line = occupied * floor_of(bins, scratch);
    const float signals =
        std::count_if(bins.begin(), bins.end(), [=](float bin) { return bin > line; });
    return std::min(credit, credit * std::max(1 - 2 * signals / frame_size, 0.0f));
}

float Learner::advantage_db(const Solution& solution) const
{
    const float likelier =
        d_simple.flatness_db - solution.flatness_db + slope_credit_db(solution, d_simple);
    const Floats& after = solution.spectrum;
    // Rails are seen, while tanh is only a guess at the curve, and its falls prove the chain too.
    Floats before = (d_sensed.keeps_phase() ? d_plain : d_simple).spectrum;
    for (int k = 0; k < frame_size; ++k) {
        const float image = solution.image_share * after[(frame_size - k) % frame_size];
        before[k] = std::max(before[k] - std::min(2 * image, gross_image * after[k]), 0.0f);
    }
    return std::min(likelier, advantage_per_fall * cleaned_db(before, after, outright));
}

// Between bursts a lone carrier may be left. It shows no distortion, and any curve explains it.
bool Learner::is_moot(const Solution& solution)
{
    const auto cleans = [&](const Solution& other) {
        return cleaned_db(d_plain.spectrum, other.spectrum, outright) > mirrored_db;
    };
    return gap_share(d_solver.samples(), snapshot_size) == 0 && !cleans(solution) &&
           !cleans(d_simple) && solution.surprise_db < d_simple.surprise_db + strayed_db;
}

void Learner::use_chain(bool used)
{
    if (used != d_learned.has_value())
        d_tracker.forget();
    d_learned = used ? std::optional(d_chain.front_end()) : std::nullopt;
}

// A lone carrier's distortion lies on the carrier itself, and its fit drifts away. So a level that
// is far from the sensed one must clean decisively.
void Learner::keep_level(const Solution& solution)
{
    const FrontEnd& fitted = d_level_fit.front_end();
    if (!(cleaned_db(d_plain.spectrum, solution.spectrum, deep) >
          (is_same(fitted, d_sensed) ? least_cleaned_db : decisive_db)))
        return;
    const float level = fitted.level(), before = d_level.value_or(level);
    const bool moved = std::abs(level / before - 1) > same_level && solution.hidden_share > 0;
    d_levels = d_level && !moved ? std::min(d_levels + 1, levels_averaged) : 1;
    d_level = before + (level - before) / d_levels;
}

void Learner::keep_spectrum(const Solution& solution)
{
    d_slope_credit_db = std::max(slope_credit_db(solution, d_plain), 0.0f);
    if (cleaned_db(d_plain.spectrum, solution.spectrum, deep) >
        least_cleaned_db + deep_db * solution.hidden_share)
        d_tracker.add(solution.spectrum);
    else if (solution.hidden_share > d_sensed.rare_share()) // with fewer, there was little to clean
        d_tracker.forget();
}

Learner::Job Learner::start_fresh()
{
    const auto& bins = d_plain.spectrum;
    if (mean_of(bins) > new_blocker * d_fitted_power)
        d_snapshots = 0;
    Floats scratch;
    if (!fits.holds(++d_snapshots))
        return Job::none;
    d_fitted_power = mean_of(bins);
    if (!(*std::max_element(bins.begin(), bins.end()) > least_range * floor_of(bins, scratch)))
        return Job::none;
    const View raw = d_solver.samples();
    d_peak = std::sqrt(FrontEnd().measure(raw, snapshot_size).peak_power);
    d_part_peak = 0;
    for (int i = 0; i < snapshot_size; ++i)
        d_part_peak = std::max({d_part_peak, std::abs(raw.re[i]), std::abs(raw.im[i])});
    d_fresh.start(d_peak, d_sensed.keeps_phase() ? FrontEnd() : d_sensed);
    fit(d_fresh);
    return Job::fresh;
}

Learner::Job Learner::start_search()
{
    if (!searches.holds(d_snapshots))
        return Job::none;
    d_solves_filtered = true;
    d_search.start(d_peak, d_part_peak, d_filtered_solver);
    return Job::search;
}

void Learner::consider_fresh()
{
    const Solution& solution = this->solution();
    const float advantage = advantage_db(solution), needed = needed_db(solution);
    if (!(advantage > (d_has_chain ? d_to_beat_db : needed)))
        return;
    d_to_beat_db = advantage + decisive_db;
    d_fresh.remember(solution.information, solution.hidden_share);
    std::swap(d_chain, d_fresh);
    d_has_chain = true;
    d_moot = 0;
    const bool decisive = advantage > decisive_db + needed;
    d_advantage_db = decisive ? decisive_db + needed : 0;
    use_chain(false);
    use_chain(decisive);
    if (decisive)
        keep_spectrum(solution);
    d_timer.hurry(0);
}

// Takes the solver's result, and starts the next job.
Learner::Job Learner::conclude(const Given& given)
{
    const Solution& solution = this->solution();
    const bool fits_level = !given.level && d_sensed.saturates() && d_sensed.keeps_phase() &&
                            d_sensed.measure(d_solver.samples(), snapshot_size).hidden < piled_up;
    switch (d_job) {
    case Job::plain:
        d_plain = solution;
        d_tracker.know(d_plain.spectrum);
        if (!fits_level)
            d_level.reset();
        d_level_fit.start(d_level ? d_sensed.at_level(*d_level) : d_sensed);
        fits_level ? d_solver.start(d_level_fit) : solve(sensed(given));
        return Job::simple;

    case Job::simple:
        d_simple = solution;
        if (fits_level)
            keep_level(solution);
        if (!d_learned)
            keep_spectrum(solution);
        if (given.level || !given.curve.empty()) {
            use_chain(d_has_chain = false);
            return Job::none;
        }
        // A simple front end that is wrong must not make a chain look good.
        d_simple.surprise_db = std::min(d_simple.surprise_db, d_plain.surprise_db);
        d_simple.flatness_db = std::min(d_simple.flatness_db, d_plain.flatness_db);
        for (int k = 0; k < frame_size; ++k)
            d_simple.spectrum[k] = std::min(d_simple.spectrum[k], d_plain.spectrum[k]);
        d_to_beat_db = 0;
        if (!d_has_chain)
            return start_fresh();
        solve(d_chain.front_end());
        return Job::test;

    case Job::test: {
        const float advantage = advantage_db(solution), needed = needed_db(solution);
        d_moot = advantage < needed && is_moot(solution) ? d_moot + 1 : 0;
        if (d_moot && d_moot <= longest_moot) {
            d_to_beat_db = decisive_db;
            return start_fresh();
        }
        d_advantage_db += averaging * (std::min(advantage, decisive_db + needed) - d_advantage_db);
        use_chain(d_advantage_db > (d_learned ? needed / 2 : needed) && advantage > -decisive_db);
        d_has_chain = d_advantage_db > 0 || advantage > 0;
        if (!d_has_chain) {
            d_snapshots *= advantage > -decisive_db;
            return start_fresh();
        }
        d_tested = solution;
        fit(d_fresh = d_chain, held_rounds);
        return Job::refine;
    }

    case Job::refine: {
        const bool strayed = solution.surprise_db > d_tested.surprise_db + strayed_db;
        const Solution& kept = strayed ? d_tested : solution;
        if (!strayed) {
            d_chain = d_fresh;
            d_chain.remember(solution.information, solution.hidden_share);
        }
        d_to_beat_db = advantage_db(kept) + decisive_db;
        if (d_learned) {
            use_chain(advantage_db(kept) > -decisive_db);
            keep_spectrum(kept);
        }
        return start_fresh();
    }

    case Job::fresh:
        consider_fresh();
        return start_search();

    case Job::search:
        if (d_search.go_on(d_filtered_solver))
            return Job::search;
        if (!d_search.best())
            return Job::none;
        fit(d_fresh = *d_search.best());
        return Job::found;

    default:
        consider_fresh();
        return Job::none;
    }
}

} // namespace gr::lmlvamp::kernel
