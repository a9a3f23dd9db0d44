// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lmlvamp/model.h>
#include <optional>
#include <string_view>

namespace gr::lmlvamp::kernel {

struct OnnxTensor {
    std::string_view name, bytes; // the values are little-endian
    int type = 0;
    std::vector<int64_t> shape;
};

struct OnnxNode {
    std::string_view domain, operation;
    std::vector<std::string_view> inputs, outputs;
    std::vector<std::string_view> attributes; // as they are encoded
    std::optional<int64_t> integer;           // the value of a Constant that is one
};

struct OnnxGraph {
    std::vector<std::string_view> inputs, outputs;
    std::vector<OnnxTensor> initializers;
    std::vector<OnnxNode> nodes;
};

// What the native engine needs of an ONNX file. It points into the file's bytes.
struct OnnxFile {
    std::map<std::string, std::string> metadata;
    int64_t opset = 0; // of the standard operations
    OnnxGraph graph;
    bool has_more = false; // functions or sparse initializers

    model_weights weights() const; // the initializers that hold 32-bit floats
};

// Both throw std::invalid_argument with the cause. The second includes the first.
LMLVAMP_API void refuse_external_data(std::string_view bytes);
OnnxFile parse_onnx(std::string_view bytes);

} // namespace gr::lmlvamp::kernel
