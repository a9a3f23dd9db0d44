// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lmlvamp/api.h>
#include <string>
#include <vector>

namespace gr::lmlvamp::kernel {

// The SIMD targets that both this build and this processor have, best first.
LMLVAMP_API std::vector<std::string> simd_targets();

// Picks the target of networks made from now on. An empty name restores the best.
LMLVAMP_API void use_simd_target(const std::string& name);

} // namespace gr::lmlvamp::kernel
