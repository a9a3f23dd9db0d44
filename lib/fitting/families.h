// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fitting/candidate.h"
#include <optional>

namespace gr::lmlvamp::kernel {

// What the user has said of the front end. It narrows the candidates.
struct Given {
    std::string curve;                 // "tanh" or "clip"; empty if any will do
    std::optional<float> level;        // if it is stated
    std::optional<FrontEnd> front_end; // if both are
    bool only_curves = false;          // the recovery has only the networks, and they know no more
};

// The families are tried in rounds, the cheapest first.
constexpr int family_rounds = 3;

// The candidates from which the fits of a round start. Those that add a stage add it to `last`.
std::vector<Candidate> starting_points(int round, const Candidate& last, const Window& snapshot,
                                       const Given& given);

// Whether a fit has kept to a front end that was stated.
bool agrees_with(const Given& given, const Candidate& fitted);

// The candidate to use before any sample is seen.
Candidate first_candidate(const Given& given);

// The amplitude around which the largest ones crowd.
float peak_of(const Window& window);

} // namespace gr::lmlvamp::kernel
