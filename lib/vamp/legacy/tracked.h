// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "vamp/networks.h"

namespace gr::lmlvamp::kernel::legacy {

// Gives each model that `tracks` what it expects of one stream, on either engine: the running
// spectrum of the solve's result as its prior, and its early stops. The others stay as they are.
std::vector<model> with_tracking(std::vector<model> models);

} // namespace gr::lmlvamp::kernel::legacy
