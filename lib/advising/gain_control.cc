// SPDX-License-Identifier: GPL-3.0-or-later
#include "advising/gain_control.h"

#include <cmath>
#include <stdexcept>

namespace gr::lmlvamp::kernel {
namespace {

constexpr double radio_delay = 0.2; // seconds of samples that may be under way at a change
constexpr double search_seconds = 4;
// A move is a step in the level, so once the search is over it must gain more.
constexpr double worth_searching_db = 0.25, worth_rising_again_db = 0.6, worth_moving_db = 1;
// Seconds before turning up. Each rise that is taken back doubles it, to outlast a burst's gaps.
constexpr double settled_patience = 15, longest_patience = 480;
constexpr double blind_step_db = 4; // for an overload whose depth cannot be told

} // namespace

GainControl::GainControl(std::vector<double> gains_db, double gain_db,
                         std::optional<int> output_bits)
    : d_gains_db(std::move(gains_db)), d_gain_db(gain_db), d_output_bits(output_bits)
{
    const auto is_finite = [](double x) { return std::isfinite(x); };
    if (d_gains_db.empty() || !is_finite(gain_db) ||
        !std::all_of(d_gains_db.begin(), d_gains_db.end(), is_finite))
        throw std::invalid_argument("the gain control needs at least one gain, and finite ones");
    std::sort(d_gains_db.begin(), d_gains_db.end());
    restart();
}

void GainControl::restart()
{
    d_search = {};
    d_search.stale = radio_delay;
}

double GainControl::wanted_db(const Report& report) const
{
    if (!report.outlook) {
        if (report.state != State::hidden && report.state != State::moved_rails &&
            (report.state == State::slight || report.saturated_share < stray_share))
            return d_gain_db;
        const auto above =
            std::upper_bound(d_gains_db.begin() + 1, d_gains_db.end(), d_gain_db - blind_step_db);
        return std::min(above[-1], d_gain_db);
    }
    std::vector<double> changes = d_gains_db;
    for (double& change : changes)
        change -= d_gain_db;
    const double worth = d_search.age < search_seconds ? worth_searching_db : worth_moving_db;
    const double best = report.outlook->best_of(changes, worth, d_output_bits);
    // Rise after rise on noisy estimates would creep toward where recovery fails.
    const double gained_db =
        report.outlook->noise_db(0, d_output_bits) - report.outlook->noise_db(best, d_output_bits);
    if (best == 0 || (best > 0 && d_search.rose && gained_db < worth_rising_again_db))
        return d_gain_db;
    return d_gains_db[std::find(changes.begin(), changes.end(), best) - changes.begin()];
}

double GainControl::move_to(double gain_db, double seconds)
{
    auto& s = d_search;
    const bool rises = gain_db > d_gain_db;
    if (s.rose && !rises)
        s.patience = std::clamp(2 * s.patience, 2 * settled_patience, longest_patience);
    s.rose = rises;
    s.asked = 0;
    s.stale = std::max(radio_delay, seconds / 2);
    return d_gain_db = gain_db;
}

std::optional<double> GainControl::update(const Report& report, double seconds)
{
    auto& s = d_search;
    if ((s.age += seconds) >= search_seconds)
        s.patience = std::max(s.patience, settled_patience);
    if (s.stale > 0) {
        s.stale -= seconds;
        return {};
    }
    const double wanted = wanted_db(report);
    if (wanted < d_gain_db)
        return move_to(wanted, seconds);
    s.least_db = s.asked > 0 ? std::min(s.least_db, wanted) : wanted;
    s.asked = wanted > d_gain_db ? s.asked + seconds : 0;
    if (s.asked > s.patience)
        return move_to(s.least_db, seconds);
    return {};
}

} // namespace gr::lmlvamp::kernel
