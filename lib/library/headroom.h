// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <gnuradio/lmlvamp/api.h>
#include <optional>

namespace gr::lmlvamp::kernel {

// How far to lower restored samples so that they fit an integer type: not at all until they need
// room. The level holds still while every peak fits. Just before one that would not, it falls to
// just fit all that are in view. It creeps back only after no peak has come near it for a long
// time.
class LMLVAMP_API Headroom
{
public:
    // In steps: a burst's rising edge. Seeing further lowers the level early, and loses messages.
    static constexpr int view = 4;
    // A higher peak is a fault, and not worth the bits that it would cost.
    static constexpr double most_db = 18;

    // The amplitude goes in a straight line from one to the other, which makes no click.
    struct Ramp {
        double first_db, last_db;
    };

    // `low` and `high` are the type's ends, with 1 at full scale.
    Headroom(double low, double high, double sample_rate);

    // Samples.
    size_t step() const { return d_step; }
    // For the next step, with which `samples` start. A shorter `count` makes a shorter step, and a
    // longer one shows what is to come.
    Ramp next(const std::complex<float>* samples, size_t count);

private:
    double need_db(const std::complex<float>* samples, size_t count) const;

    double d_low, d_high;
    size_t d_step;
    std::optional<double> d_db; // at the end of the last step
    double d_unneeded = 0;      // steps since a peak came near the level
};

} // namespace gr::lmlvamp::kernel
