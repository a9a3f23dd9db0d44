// SPDX-License-Identifier: GPL-3.0-or-later
#include "choosing/contest.h"

#include <utility>

namespace gr::lmlvamp::kernel {
namespace {

// In nats for each snapshot. Signals are not Gaussian, so a false curve can lead "linear" a little
// for ever. Where a distortion has been proved, a rival needs only a share of that lead.
constexpr double least_allowance = 4, allowance_share = 0.02;
// One snapshot counts for no more than this, so that no accident can decide alone.
constexpr double most_evidence = 0.6 * Contest::bound;

double evidence(double lead, double allowance)
{
    return std::isfinite(lead) ? std::min(lead - allowance, most_evidence) : -most_evidence;
}

// The score takes the signals as Gaussian. Where they are not, as keyed ones are not, a false curve
// can gain by making them more so. So a lead counts only beyond what the rival leaves unexplained.
double lead_of(Candidate& rival, const Score& used, Fitter& fitter)
{
    const Score score = fitter.score(rival);
    if (getenv("DBG")) printf("      lead %.0f D %.0f\n", used.nats - score.nats, score.unexplained);
    return used.nats - score.nats - score.unexplained;
}

} // namespace

void Contest::clear_sums() { d_linear_sum = d_rival_sum = 0; }

void Contest::defend(double lead)
{
    d_linear_sum = std::max(d_linear_sum + evidence(-lead, least_allowance), 0.0);
    if (d_linear_sum < bound)
        return;
    d_used = d_linear;
    d_rival.reset();
    clear_sums();
    d_round = d_rounds = 0;
    ++d_changes;
}

void Contest::take(const Window& snapshot, const Given& given, Fitter& fitter)
{
    const Score linear = fitter.score(d_linear);
    Score used = d_used.is_linear() ? linear : fitter.score(d_used);
    defend(linear.nats - used.nats);
    if (d_used.is_linear() || linear.nats < used.nats)
        used = linear;
    const double allowance = least_allowance + allowance_share * (linear.nats - used.nats);
    if (getenv("DBG")) printf("take: used %d %x lead %.0f lvl %.4f\n", (int)d_used.limiter, d_used.fitted, linear.nats - used.nats, d_used.front_end().limit());
    if (!d_rival && (!d_used.fitted || ++d_waited > std::min(d_rounds / family_rounds * 8, 32))) {
        challenge(snapshot, given, fitter, used, allowance);
    } else if (d_rival) {
        d_rival_sum += evidence(lead_of(*d_rival, used, fitter), allowance);
        if (getenv("DBG")) printf("  rival sum %.0f\n", d_rival_sum);
        if (d_rival_sum > bound) {
            d_used = *std::exchange(d_rival, std::nullopt);
            clear_sums();
            ++d_changes;
        } else if (d_rival_sum < -most_evidence) {
            d_rival.reset();
        } else {
            fitter.refine(*d_rival);
        }
    }
    if (!d_used.is_linear()) {
        fitter.refine(d_used);
        d_used.peak = peak_of(snapshot);
        d_last = d_used;
    }
}

// The likeliest of a round's fits becomes the rival.
void Contest::challenge(const Window& snapshot, const Given& given, Fitter& fitter, const Score& used, double allowance)
{
    double best = allowance;
    const bool rescales = d_round == 0 && d_used.is_linear();
    for (Candidate& point : starting_points(d_round, rescales ? d_last : d_used, snapshot, given)) {
        // Each number that is fitted gains half a nat by chance, and loses as much on new samples.
        const int numbers = __builtin_popcount(point.fitted);
        const double to_beat = used.nats - best - numbers, score = fitter.fit(point, to_beat);
        if (getenv("DBG")) printf("    fit %d/%d/%d %x lead %.0f lvl %.4f knee %.2f\n", (int)point.limiter, point.decimator.factor, (int)point.decimator.converter, point.fitted, used.nats - score, point.front_end().limit(), point.numbers[1]);
        if (!(score < to_beat))
            continue;
        if (const double lead = lead_of(point, used, fitter) - numbers; lead > best)
            d_rival = point, best = lead;
    }
    d_rival_sum = 0;
    d_round = (d_round + 1) % family_rounds;
    d_waited = 0;
    ++d_rounds;
}

} // namespace gr::lmlvamp::kernel
