// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lmlvamp/model.h>
#include <string_view>

namespace gr::lmlvamp::kernel {

// Both take the bytes of a model file, and throw std::invalid_argument with the cause.
LMLVAMP_API model load_natively(std::string_view bytes);
LMLVAMP_API bool has_native_graphs(std::string_view bytes);

} // namespace gr::lmlvamp::kernel
