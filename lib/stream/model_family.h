// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stream/configuration.h"
#include "vamp/networks.h"

namespace gr::lmlvamp::kernel {

// The models of one block, each for its own curve or kind of interferer.
class ModelFamily
{
public:
    explicit ModelFamily(std::vector<model> models);

    // The next hop starts a stream.
    void restart() const;
    // Of the longest member.
    int iterations() const { return d_iterations; }
    // The most that a member wants in one call.
    int batch_samples() const;
    // Long networks gain from a start at the solve's result, and short ones would overshoot it. A
    // known interferer is a better start.
    bool starts_from_solve(bool known_interferer) const
    {
        return effort().is_best() && !known_interferer;
    }
    // Whether some networks take the solve's result, which must then be made for their blocks too.
    bool reads_solve() const;
    // Whether the solve comes before the networks.
    bool solves() const { return !d_models[0]->contract.solve.empty(); }
    Effort effort() const
    {
        return d_models[0]->contract.solve == "best" ? Effort::best() : Effort::fast();
    }
    const SolveNetworks& solve_networks() const { return d_models[0]->solve_networks(); }
    // Null if no member fits. One that takes a learned spectrum is preferred if there is one to
    // give.
    const Networks* pick(std::string_view curve, bool known_interferer, bool learned) const;
    // Throws std::invalid_argument if no member can follow the configuration.
    void check(const Configuration& configuration, bool reference) const;

private:
    const std::vector<model> d_models;
    int d_iterations = 1;
};

} // namespace gr::lmlvamp::kernel
