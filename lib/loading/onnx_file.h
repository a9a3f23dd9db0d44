// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lmlvamp/model.h>
#include <string_view>

namespace gr::lmlvamp::kernel {

// What the native engine needs of an ONNX file. It does not run the graph.
struct OnnxFile {
    std::map<std::string, std::string> metadata;
    model_weights weights; // the initializers that hold 32-bit floats
};

// Throws std::invalid_argument with the cause.
OnnxFile parse_onnx(std::string_view bytes);

} // namespace gr::lmlvamp::kernel
