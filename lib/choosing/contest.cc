// SPDX-License-Identifier: GPL-3.0-or-later
#include "choosing/contest.h"

#include <bitset>
#include <utility>

namespace gr::lmlvamp::kernel {
namespace {

// In nats for each snapshot: a lead that is not worth a change. The score is approximate where
// samples are in doubt, so it grows with their count, and with the lead of the candidate in use.
constexpr double least_allowance = 3, allowance_share = 0.02;
// One snapshot counts for no more than this, so that no accident can decide alone, and for a small
// share of a lead that no accident gives.
constexpr double most_evidence = 0.6 * Contest::bound, overwhelming_share = 0.01;
// A round of fits costs as much as this many snapshots that refine the candidate in use.
constexpr int refinements_per_round = 16, most_doublings = 4;
constexpr int most_trials = 8; // snapshots in which a rival must show a ghost
// False curves mostly lead by under 5 times what a signal's shape is paid, and true ones by 10.
constexpr double shape_margin = 6;

double evidence(double lead, double allowance)
{
    return std::isfinite(lead)
               ? std::min(lead - allowance, most_evidence + overwhelming_share * lead)
               : -most_evidence;
}

} // namespace

// What a rival is measured against.
struct Contest::Standard {
    double nats;
    const Score& with_ghosts;
    double allowance;

    std::pair<double, Fall> lead_of(Candidate& rival, Fitter& fitter) const
    {
        const Score score = fitter.score(rival);
        // Behind a filter, every sample is in doubt.
        const double doubts = rival.front_end().is_filtered() * allowance_share * fitter.size();
        // Any expander removes a part of a limiter's ghosts, and can gain by making the errors more
        // even. So a lead counts only beyond the unevenness that it leaves.
        const double charged = score.nats + doubts + score.unexplained;
        // Where the signals' shape explains the lead, what falls is their own sidelobes.
        const bool is_earned = with_ghosts.nats - charged >
                               shape_margin * score.spectrum.paid_for_shape(with_ghosts.spectrum);
        return {nats - charged,
                is_earned ? score.spectrum.fall_from(with_ghosts.spectrum) : Fall()};
    }
};

double Contest::defend(double lead, const Fall& fall)
{
    // Where there is no ghost to remove, the curve in use may stay while it does no harm.
    if (!(d_used_fall += fall).shows_ghost())
        lead = std::min(lead, fall.whole);
    // At a burst's edge the predictor does not suit the samples, and the spectrum knows better.
    if (fall.shows_ghost() && fall.whole > -lead)
        lead = std::max(lead, 0.0);
    d_linear_sum = std::max(d_linear_sum + evidence(-lead, least_allowance), 0.0);
    if (d_linear_sum < bound)
        return lead;
    d_used = d_linear;
    start_over();
    ++d_takeovers;
    return lead;
}

void Contest::take(const Window& snapshot, const Given& given, Fitter& fitter)
{
    if (is_out_of_depth(d_used.front_end(), snapshot))
        return;
    fitter.load(snapshot);
    const Score plain = fitter.score(d_linear);
    const Score held = d_used.is_linear() ? plain : fitter.score(d_used);
    const double lead = defend(plain.nats - held.nats, held.spectrum.fall_from(plain.spectrum));
    const Score& best = lead > 0 ? held : plain;
    // A ghost that the candidate in use removes already is not a rival's to claim. But only the
    // solve can tell one limiter from another.
    const Standard to_beat{best.nats, d_used.front_end().saturates() ? plain : best,
                           least_allowance +
                               allowance_share * (plain.doubts + plain.nats - best.nats)};
    const int takeovers = d_takeovers;
    if (d_rival)
        try_rival(fitter, to_beat);
    if (!d_rival && d_takeovers == takeovers && is_round_due()) {
        fit_rival(snapshot, given, fitter, to_beat);
        // Its shape has been tried already, and one number cannot flatter it.
        if (d_rival && is_step_of_gain(*d_rival))
            try_rival(fitter, to_beat);
    }
    if (d_used.is_linear())
        return;
    fitter.refine(d_used);
    d_used.peak = peak_of(snapshot);
    d_last = d_used;
}

bool Contest::is_step_of_gain(const Candidate& rival) const
{
    return rival.limiter == d_last.limiter && rival.decimator == d_last.decimator &&
           rival.fitted == 1u << parameter::level;
}

// Once every family has been tried, ever more of the work goes into the candidate in use.
bool Contest::is_round_due()
{
    return !d_used.fitted || !cycles() ||
           ++d_waited > refinements_per_round << std::min(cycles() - 1, most_doublings);
}

// The likeliest of a round's fits becomes the rival.
void Contest::fit_rival(const Window& snapshot, const Given& given, Fitter& fitter,
                        const Standard& to_beat)
{
    const int round = d_rounds++ % family_rounds;
    d_waited = d_rival_sum = d_trials = 0;
    d_rival_fall = {};
    d_curve_memory = std::max(d_curve_memory - 1, 0);
    double best = to_beat.allowance;
    for (Candidate& point : starting_points(round, round ? d_used : d_last, snapshot, given)) {
        // Each number that is fitted gains half a nat by chance, and loses as much on new samples.
        const double by_chance = std::bitset<32>(point.fitted).count();
        const double target = to_beat.nats - by_chance;
        const double score = fitter.fit(point, target - to_beat.allowance);
        if (!(score < target - to_beat.allowance) || !agrees_with(given, point))
            continue;
        auto [lead, fall] = to_beat.lead_of(point, fitter);
        lead -= by_chance;
        // A limiter that hides nearly every sample shows no ghost, but the status should tell of
        // it.
        if (point.front_end().saturates() && point.front_end().keeps_phase() &&
            lead > to_beat.allowance)
            d_curve_memory = 2 * family_rounds;
        // Or a false curve's great lead would keep out a true fault's small one.
        if (!fall.shows_ghost())
            lead = std::min<double>(lead, fall.deepest());
        if (lead > best)
            d_rival = point, best = lead, d_rival_round = d_rounds;
    }
}

void Contest::try_rival(Fitter& fitter, const Standard& to_beat)
{
    const auto [lead, fall] = to_beat.lead_of(*d_rival, fitter);
    d_rival_sum += evidence(lead, to_beat.allowance);
    d_rival_fall += fall;
    const bool removes_ghost = d_rival_fall.shows_ghost();
    if (d_rival_sum > bound && removes_ghost) {
        // A step of gain was fitted by the level alone, and the shape must go on being refined.
        if (is_step_of_gain(*d_rival))
            d_rival->fitted |= d_last.fitted;
        d_used_fall = d_rival_fall;
        d_used = *std::exchange(d_rival, std::nullopt);
        reopen();
        ++d_takeovers;
    } else if (d_rival_sum < -most_evidence || (!removes_ghost && ++d_trials == most_trials)) {
        d_rival.reset();
    } else {
        fitter.refine(*d_rival);
    }
}

} // namespace gr::lmlvamp::kernel
