// SPDX-License-Identifier: GPL-3.0-or-later
#include "loading/onnx_file.h"

#include <protozero/pbf_reader.hpp>
#include <stdexcept>

namespace gr::lmlvamp::kernel {
namespace {

using protozero::pbf_reader;

// Field numbers of onnx.proto, each with its wire type, so that a field of another type is skipped.
constexpr uint32_t bytes_field(uint32_t number)
{
    return protozero::tag_and_type(number, protozero::pbf_wire_type::length_delimited);
}
constexpr uint32_t model_graph = bytes_field(7), model_metadata = bytes_field(14);
constexpr uint32_t entry_key = bytes_field(1), entry_value = bytes_field(2);
constexpr uint32_t graph_initializer = bytes_field(5);
constexpr uint32_t tensor_type = protozero::tag_and_type(2, protozero::pbf_wire_type::varint);
constexpr uint32_t tensor_floats = bytes_field(4), tensor_name = bytes_field(8);
constexpr uint32_t tensor_raw = bytes_field(9), tensor_external = bytes_field(13);
constexpr int float_type = 1;

void read_entry(pbf_reader entry, OnnxFile& file)
{
    std::string key, value;
    while (entry.next()) {
        if (entry.tag_and_type() == entry_key)
            key = entry.get_string();
        else if (entry.tag_and_type() == entry_value)
            value = entry.get_string();
        else
            entry.skip();
    }
    file.metadata[key] = value;
}

void read_tensor(pbf_reader tensor, OnnxFile& file)
{
    std::string name;
    int type = 0;
    pbf_reader at_values;
    while (tensor.next()) {
        switch (tensor.tag_and_type()) {
        case tensor_name:
            name = tensor.get_string();
            break;
        case tensor_type:
            type = tensor.get_enum();
            break;
        case tensor_external:
            throw std::invalid_argument("its weights are in another file");
        case tensor_floats:
        case tensor_raw: // both are little-endian and packed, but the type may come later
            at_values = tensor;
            [[fallthrough]];
        default:
            tensor.skip();
        }
    }
    if (type == float_type && at_values) {
        const auto values = at_values.get_packed_float();
        file.weights[name].assign(values.begin(), values.end());
    }
}

} // namespace

OnnxFile parse_onnx(std::string_view bytes)
{
    OnnxFile file;
    try {
        for (pbf_reader model(bytes.data(), bytes.size()); model.next();) {
            if (model.tag_and_type() == model_metadata) {
                read_entry(model.get_message(), file);
            } else if (model.tag_and_type() == model_graph) {
                for (pbf_reader graph = model.get_message(); graph.next();) {
                    if (graph.tag_and_type() == graph_initializer)
                        read_tensor(graph.get_message(), file);
                    else
                        graph.skip();
                }
            } else {
                model.skip();
            }
        }
    } catch (const protozero::exception&) {
        throw std::invalid_argument("it is not an ONNX file, or is damaged");
    }
    return file;
}

} // namespace gr::lmlvamp::kernel
