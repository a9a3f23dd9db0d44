// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solve/solver.h"
#include <Eigen/Core>

namespace gr::lmlvamp::kernel {

// The numbers of every family, in units of a candidate's scale. A complex one takes two places.
namespace parameter {
enum : int {
    level,                // the log of the limit
    knee,                 // the log of Rapp's p
    bend,                 // three terms of AM/AM beyond Rapp's
    turn = bend + 3,      // three of AM/PM
    second = turn + 3,    // as in Mixer
    image = second + 2,   //
    offset = image + 2,   // also the middle of the rails
    skew = offset + 2,    // as in Baseband
    cubic = skew + 2,     //
    quintic = cubic + 2,  //
    aspect = quintic + 2, // the log of the rails of I over those of Q
    count
};

using Set = uint32_t;
constexpr Set span(int first, int end) { return (1u << end) - (1u << first); }

using Vector = Eigen::Matrix<double, count, 1, Eigen::DontAlign>;
using Matrix = Eigen::Matrix<double, count, count, Eigen::DontAlign>;

// What is expected of one before any sample is seen, and the bounds that it keeps.
struct Prior {
    double mean, deviation, least, most;
};
Prior prior(int index);
} // namespace parameter

// A whole front end, as one explanation of the samples. The default is a linear one.
struct LMLVAMP_API Candidate {
    enum class Limiter { none, tanh, amplifier, rails, stated };

    Candidate() = default;
    explicit Candidate(const FrontEnd& stated);

    // Makes the inverse from the numbers.
    void build();
    const FrontEnd& front_end() const { return inverse->front_end; }
    bool is_linear() const { return !front_end().distorts(); }

    Limiter limiter = Limiter::none;
    Decimator decimator;
    float scale = 1;           // an amplitude; a step of gain after the front end moves it alone
    float peak = 0;            // the largest amplitude in its last snapshot
    parameter::Set fitted = 0; // the others stay as they are
    parameter::Vector numbers = parameter::Vector::Zero();
    parameter::Matrix information = parameter::Matrix::Zero(); // from the snapshots so far
    long snapshots = 0;
    std::shared_ptr<const Inverse> inverse = linear;
    SignalModel model; // of its last snapshot

private:
    static const std::shared_ptr<const Inverse>& linear;
};

} // namespace gr::lmlvamp::kernel
