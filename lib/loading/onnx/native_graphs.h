// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "loading/onnx/file.h"

namespace gr::lmlvamp::kernel {

// The native engine reads only a file's weights, so all the rest must be what its code computes.
// Returns the first thing that is not, such as "its graph f1.0", or nothing.
std::optional<std::string> first_foreign_part(const OnnxFile& file, const model_contract& contract);

} // namespace gr::lmlvamp::kernel
