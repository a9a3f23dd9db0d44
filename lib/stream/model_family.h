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

    int iterations() const { return d_models[0]->contract.iterations; }
    // Null if no member fits.
    const Networks* pick(std::string_view curve, bool known_interferer) const;
    // Throws std::invalid_argument if no member can follow the configuration.
    void check(const Configuration& configuration, bool reference) const;

private:
    const std::vector<model> d_models;
};

} // namespace gr::lmlvamp::kernel
