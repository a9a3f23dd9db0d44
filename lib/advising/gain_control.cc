// SPDX-License-Identifier: GPL-3.0-or-later
#include "advising/gain_control.h"

#include <cmath>
#include <stdexcept>

namespace gr::lmlvamp::kernel {
namespace {

// Seconds that a change takes to reach the samples, for a radio that does not say.
constexpr double usual_delay = 0.2, longest_delay = 2;
constexpr double clear_step_db = 1.5; // a change of level that shows any step of gain
constexpr double search_seconds = 4, memory_seconds = 15;
// A move is a step in the level, so once the search is over it must gain more.
constexpr double worth_searching_db = 0.25, worth_rising_again_db = 0.6, worth_moving_db = 1;
// An overload loses the signal, where a low gain only dulls it. So its dB count this many times,
// but for the first few.
constexpr double overload_weight = 7, slight_overload_db = 3;
constexpr double seconds_after_fall = 1; // for which the report that caused a fall counts
// Seconds before turning up. Each rise that is taken back doubles it, to outlast a burst's gaps.
constexpr double first_patience = 15, longest_patience = 480;
constexpr double blind_step_db = 4, blind_loss_db = 10; // of an overload of unknown depth

} // namespace

GainControl::GainControl(std::vector<double> gains_db, double gain_db,
                         std::optional<int> output_bits, std::optional<double> delay)
    : d_gains_db(std::move(gains_db)), d_gain_db(gain_db), d_output_bits(output_bits),
      d_delay(delay), d_losses(d_gains_db.size() + 1), d_mean_losses(d_losses)
{
    const auto is_finite = [](double x) { return std::isfinite(x); };
    if (d_gains_db.empty() || !is_finite(gain_db) ||
        !std::all_of(d_gains_db.begin(), d_gains_db.end(), is_finite))
        throw std::invalid_argument("the gain control needs at least one gain, and finite ones");
    if (delay && !(*delay >= 0 && is_finite(*delay)))
        throw std::invalid_argument("the radio's delay must be 0 seconds or more");
    std::sort(d_gains_db.begin(), d_gains_db.end());
    restart();
}

void GainControl::restart()
{
    search_again();
    d_too_slow = d_wariness = 0;
    d_change = {d_delay.value_or(usual_delay), 0, {}};
}

void GainControl::search_again()
{
    d_search = {};
    d_remembered = 0;
}

double GainControl::gain_over_plain_db(const GainOutlook& outlook) const
{
    double least = INFINITY;
    for (const double gain_db : d_gains_db)
        least = std::min(least, outlook.plain_db(gain_db - d_gain_db));
    return std::max(least - outlook.noise_db(0, d_output_bits), 0.0);
}

// The report in which a change shows is passed over too, since it holds both gains.
bool GainControl::is_awaiting(const Report& report, double seconds)
{
    auto& [left, step_db, level_db] = d_change;
    if (left <= 0)
        return false;
    left -= seconds;
    if (step_db && level_db && report.outlook &&
        std::copysign(1.0, step_db) * (report.outlook->level_db - *level_db) >
            std::min(std::abs(step_db) / 2, clear_step_db))
        left = 0;
    return true;
}

// Sets the losses. Returns false if the report says nothing of any gain.
bool GainControl::judge(const Report& report, bool plain)
{
    const auto& outlook = report.outlook;
    if (!outlook && report.state != State::hidden && report.state != State::moved_rails &&
        (report.state == State::slight || report.saturated_share < stray_share))
        return false;
    const auto change_of = [&](size_t i) {
        return i < d_gains_db.size() ? d_gains_db[i] - d_gain_db : 0;
    };
    for (size_t i = 0; i < d_losses.size(); ++i) {
        const double change = change_of(i);
        if (outlook)
            d_losses[i] =
                plain ? outlook->plain_db(change) : outlook->noise_db(change, d_output_bits);
        else
            d_losses[i] =
                change > -blind_step_db ? blind_loss_db + change : -change - blind_step_db;
    }
    const size_t best = std::min_element(d_losses.begin(), d_losses.end() - 1) - d_losses.begin();
    const double least = d_losses[best];
    for (size_t i = 0; i < d_losses.size(); ++i) {
        const double loss = d_losses[i] - least;
        const double overload = change_of(i) > change_of(best) ? loss - slight_overload_db : 0;
        d_losses[i] = loss + (overload_weight - 1) * std::max(overload, 0.0);
    }
    return std::all_of(d_losses.begin(), d_losses.end(), [](double x) { return std::isfinite(x); });
}

void GainControl::remember(double seconds)
{
    d_remembered += seconds;
    for (size_t i = 0; i < d_losses.size(); ++i)
        d_mean_losses[i] += seconds / d_remembered * (d_losses[i] - d_mean_losses[i]);
}

// The nearest gain that is about as good as any, if it is worth a move.
std::optional<double> GainControl::best_gain_db() const
{
    const double least = *std::min_element(d_mean_losses.begin(), d_mean_losses.end() - 1);
    double best = INFINITY;
    for (size_t i = 0; i < d_gains_db.size(); ++i) {
        if (d_mean_losses[i] < least + as_good_db &&
            std::abs(d_gains_db[i] - d_gain_db) < std::abs(best - d_gain_db))
            best = d_gains_db[i];
    }
    // Rise after rise on noisy estimates would creep toward where recovery fails.
    const double worth = d_search.age >= search_seconds      ? worth_moving_db
                         : best > d_gain_db && d_search.rose ? worth_rising_again_db
                                                             : worth_searching_db;
    if (!(d_mean_losses.back() - least > worth) || best == d_gain_db)
        return {};
    return best;
}

std::optional<double> GainControl::update(const Report& report, double seconds, bool bypassed)
{
    auto& s = d_search;
    s.age += seconds, s.since_move += seconds;
    // The processor may have been short only for a moment.
    if (report.state == State::too_slow && d_too_slow <= 0)
        d_wariness = std::clamp(2 * d_wariness, 2 * first_patience, longest_patience);
    d_too_slow = report.state == State::too_slow ? d_wariness : d_too_slow - seconds;
    if (is_awaiting(report, seconds) || !judge(report, bypassed || d_too_slow > 0))
        return {};
    d_remembered *= std::exp(-seconds / memory_seconds);
    remember(seconds * (report.outlook ? report.outlook->duty : 1));
    const auto gain_db = best_gain_db();
    const bool rises = gain_db > d_gain_db, is_searching = s.age < search_seconds;
    if (!gain_db || (rises && s.since_move < s.patience))
        return {};

    // What was seen before an overload is out of date, and so is all that a search has passed.
    if (!rises || is_searching) {
        d_remembered = 0;
        if (!is_searching)
            remember(seconds_after_fall);
    }
    if (s.rose && !rises)
        s.patience = std::clamp(2 * s.patience, first_patience, longest_patience);
    s.rose = rises, s.since_move = 0;
    d_change = {std::max(d_delay.value_or(longest_delay), seconds / 2), *gain_db - d_gain_db, {}};
    if (report.outlook)
        d_change.level_db = report.outlook->level_db;
    d_gain_db = *gain_db;
    d_mean_losses.back() =
        d_mean_losses[std::find(d_gains_db.begin(), d_gains_db.end(), d_gain_db) -
                      d_gains_db.begin()];
    return gain_db;
}

} // namespace gr::lmlvamp::kernel
