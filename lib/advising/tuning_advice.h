// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lmlvamp/settings.h>

namespace gr::lmlvamp::kernel {

// In words, a rate and a centre that would hold the wanted band and a blocker that lies outside the
// present one.
std::string tuning_for(const band& blocker, const settings& settings);
// The same for a blocker that was not stated. What is `seen` may show which side it is on.
std::string tuning_to_search(const std::vector<band>& seen, const settings& settings);

} // namespace gr::lmlvamp::kernel
