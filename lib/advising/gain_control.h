// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "advising/report.h"

namespace gr::lmlvamp::kernel {

// Moves a radio to the gain at which a weak signal is least noisy after recovery. It turns down at
// once, and up only when every report for a while has asked for that. Time is that of the signal.
class LMLVAMP_API GainControl
{
public:
    // `gains_db` are those that it may choose: leave out any that switch on an RF amplifier.
    // `gain_db` is the radio's present one, and `output_bits` is given if the output is rounded.
    // Throws std::invalid_argument if there is no gain, or one is not finite.
    GainControl(std::vector<double> gains_db, double gain_db, std::optional<int> output_bits = {});

    // Takes each status, which covers the `seconds` since the last; a quarter of a second suits.
    // Returns a gain if the radio must now be set to it.
    std::optional<double> update(const Report& report, double seconds);
    // Searches afresh, as after a retune.
    void restart();
    double gain_db() const { return d_gain_db; }

private:
    double wanted_db(const Report& report) const;
    double move_to(double gain_db, double seconds);

    std::vector<double> d_gains_db; // ascending
    double d_gain_db;
    std::optional<int> d_output_bits;

    struct Search {
        double age = 0;      // seconds since the start
        double stale = 0;    // seconds for which reports still show the gain before
        double asked = 0;    // seconds for which every report has asked for more gain
        double least_db = 0; // the least gain that those asked for
        double patience = 0; // seconds that they must last
        bool rose = false;   // whether the last move was up
    } d_search;
};

} // namespace gr::lmlvamp::kernel
