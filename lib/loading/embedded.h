// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string_view>

namespace gr::lmlvamp::kernel {

// The bytes of a shipped file, such as "fast-clip", or none. cmake/EmbedModels.cmake defines it.
std::string_view embedded_model(std::string_view name);

} // namespace gr::lmlvamp::kernel
