// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "loading/onnx/file.h"

namespace gr::lmlvamp::kernel {

// What a model file says about itself. Throws std::invalid_argument with the cause.
model_contract contract_of(const OnnxFile& file);

} // namespace gr::lmlvamp::kernel
