// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "advising/report.h"

namespace gr::lmlvamp::kernel {

// Moves a radio to the gain at which a weak signal is least noisy over time. For each gain, it sums
// by how much each report puts it behind the best. Time is that of the signal.
class LMLVAMP_API GainControl
{
public:
    // `gains_db` are those that it may choose: leave out any that switch on an RF amplifier.
    // `gain_db` is the radio's present one, and `output_bits` is given if the output is rounded.
    // `delay` is the most seconds that a new gain takes to reach the samples, if that is known.
    // Throws std::invalid_argument if there is no gain, or a number is not finite.
    GainControl(std::vector<double> gains_db, double gain_db, std::optional<int> output_bits = {},
                std::optional<double> delay = {});

    // Takes each status, which covers the `seconds` since the last; a quarter of a second suits.
    // Returns a gain if the radio must now be set to it.
    std::optional<double> update(const Report& report, double seconds, bool bypassed);
    // As after a retune, whose samples are still to come.
    void restart();
    // Forgets which gains were good.
    void search_again();
    double gain_db() const { return d_gain_db; }
    // That of the samples in the next report: the one before, while a change is under way.
    double heard_gain_db() const { return d_gain_db - (d_change.seconds > 0) * d_change.step_db; }
    // By how much the present gain, with recovery, beats the best one without.
    double gain_over_plain_db(const GainOutlook& outlook) const;

private:
    bool is_awaiting(const Report& report, double seconds);
    bool judge(const Report& report, bool plain);
    std::optional<double> best_gain_db() const;
    void remember(double seconds);

    std::vector<double> d_gains_db; // ascending
    double d_gain_db;
    std::optional<int> d_output_bits;
    std::optional<double> d_delay;

    // In dB for each gain, and then for the present one: by the last report, and over time.
    std::vector<double> d_losses, d_mean_losses;
    double d_remembered = 0; // seconds
    // Seconds for which recovery is not counted on, since it was too slow: now, and at the outset.
    double d_too_slow = 0, d_wariness = 0;

    struct {
        double seconds = 0;             // that it may still take
        double step_db = 0;             // 0 if it is not known
        std::optional<double> level_db; // before it
    } d_change;

    struct Search {
        double age = 0;        // seconds since the start
        double since_move = 0; // seconds
        double patience = 0;   // and how many must pass before a rise
        bool rose = false;     // whether the last move was up
    } d_search;
};

} // namespace gr::lmlvamp::kernel
