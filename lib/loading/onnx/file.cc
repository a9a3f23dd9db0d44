// SPDX-License-Identifier: GPL-3.0-or-later
#include "loading/onnx/file.h"

#include <protozero/pbf_reader.hpp>
#include <stdexcept>

namespace gr::lmlvamp::kernel {
namespace {

using protozero::pbf_reader;
using protozero::pbf_wire_type;

// Field numbers of onnx.proto, each with its wire type, so that a field of another type is skipped.
constexpr uint32_t bytes_field(uint32_t number)
{
    return protozero::tag_and_type(number, pbf_wire_type::length_delimited);
}
constexpr uint32_t integer_field(uint32_t number)
{
    return protozero::tag_and_type(number, pbf_wire_type::varint);
}
constexpr uint32_t model_graph = bytes_field(7), model_opset = bytes_field(8);
constexpr uint32_t model_metadata = bytes_field(14), model_training = bytes_field(20);
constexpr uint32_t model_function = bytes_field(25);
constexpr uint32_t entry_key = bytes_field(1), entry_value = bytes_field(2);
constexpr uint32_t opset_domain = bytes_field(1), opset_version = integer_field(2);
constexpr uint32_t training_start = bytes_field(1), training_step = bytes_field(2);
constexpr uint32_t function_node = bytes_field(7), function_default = bytes_field(11);
constexpr uint32_t graph_node = bytes_field(1), graph_initializer = bytes_field(5);
constexpr uint32_t graph_input = bytes_field(11), graph_output = bytes_field(12);
constexpr uint32_t graph_sparse = bytes_field(15), value_name = bytes_field(1);
constexpr uint32_t node_input = bytes_field(1), node_output = bytes_field(2);
constexpr uint32_t node_operation = bytes_field(4), node_attribute = bytes_field(5);
constexpr uint32_t node_domain = bytes_field(7);
constexpr uint32_t attribute_name = bytes_field(1);
constexpr uint32_t attribute_tensor = bytes_field(5), attribute_tensors = bytes_field(10);
constexpr uint32_t attribute_graph = bytes_field(6), attribute_graphs = bytes_field(11);
constexpr uint32_t attribute_sparse = bytes_field(22), attribute_sparses = bytes_field(23);
constexpr uint32_t sparse_values = bytes_field(1), sparse_indices = bytes_field(2);
constexpr uint32_t tensor_size = integer_field(1), tensor_sizes = bytes_field(1);
constexpr uint32_t tensor_type = integer_field(2), tensor_floats = bytes_field(4);
constexpr uint32_t tensor_name = bytes_field(8), tensor_raw = bytes_field(9);
constexpr uint32_t tensor_external = bytes_field(13), tensor_location = integer_field(14);
constexpr int float_type = 1, int64_type = 7;

// Every way from a model down to a tensor.
enum class Kind { model, training, function, graph, node, attribute, sparse, tensor };
constexpr struct {
    Kind outer;
    uint32_t field;
    Kind inner;
} nestings[] = {
    {Kind::model, model_graph, Kind::graph},
    {Kind::model, model_training, Kind::training},
    {Kind::model, model_function, Kind::function},
    {Kind::training, training_start, Kind::graph},
    {Kind::training, training_step, Kind::graph},
    {Kind::function, function_node, Kind::node},
    {Kind::function, function_default, Kind::attribute},
    {Kind::graph, graph_node, Kind::node},
    {Kind::graph, graph_initializer, Kind::tensor},
    {Kind::graph, graph_sparse, Kind::sparse},
    {Kind::node, node_attribute, Kind::attribute},
    {Kind::attribute, attribute_tensor, Kind::tensor},
    {Kind::attribute, attribute_tensors, Kind::tensor},
    {Kind::attribute, attribute_graph, Kind::graph},
    {Kind::attribute, attribute_graphs, Kind::graph},
    {Kind::attribute, attribute_sparse, Kind::sparse},
    {Kind::attribute, attribute_sparses, Kind::sparse},
    {Kind::sparse, sparse_values, Kind::tensor},
    {Kind::sparse, sparse_indices, Kind::tensor},
};
constexpr int deepest = 100; // Google's protobuf reads no deeper either

std::invalid_argument damaged()
{
    return std::invalid_argument("it is not an ONNX file, or is damaged");
}

// Calls `visit` with each field of a message, as bytes or as an integer.
template <class Visit>
void for_each_field(std::string_view message, Visit visit)
{
    try {
        for (pbf_reader reader(message.data(), message.size()); reader.next();) {
            const uint32_t field = reader.tag_and_type();
            if (reader.wire_type() == pbf_wire_type::length_delimited) {
                const auto view = reader.get_view();
                visit(field, std::string_view(view.data(), view.size()), 0);
            } else if (reader.wire_type() == pbf_wire_type::varint) {
                visit(field, {}, reader.get_int64());
            } else {
                reader.skip();
            }
        }
    } catch (const protozero::exception&) {
        throw damaged();
    }
}

struct Field {
    std::string_view bytes;
    int64_t integer = 0;
};

// For a field that a message has once. If it is repeated, the last one counts.
Field field_of(std::string_view message, uint32_t wanted)
{
    Field found;
    for_each_field(message, [&](uint32_t field, std::string_view bytes, int64_t integer) {
        if (field == wanted)
            found = {bytes, integer};
    });
    return found;
}

void refuse_external_data(std::string_view message, Kind kind, int depth)
{
    if (depth > deepest)
        throw damaged();
    for_each_field(message, [&](uint32_t field, std::string_view bytes, int64_t integer) {
        if (kind == Kind::tensor &&
            (field == tensor_external || (field == tensor_location && integer)))
            throw std::invalid_argument("some of its tensors are in another file");
        for (const auto& nesting : nestings) {
            if (nesting.outer == kind && nesting.field == field)
                refuse_external_data(bytes, nesting.inner, depth + 1);
        }
    });
}

OnnxTensor read_tensor(std::string_view message)
{
    OnnxTensor tensor;
    std::string_view floats;
    for_each_field(message, [&](uint32_t field, std::string_view bytes, int64_t integer) {
        if (field == tensor_name)
            tensor.name = bytes;
        else if (field == tensor_type)
            tensor.type = static_cast<int>(integer);
        else if (field == tensor_raw)
            tensor.bytes = bytes;
        else if (field == tensor_floats)
            floats = bytes;
        else if (field == tensor_size)
            tensor.shape.push_back(integer);
        else if (field == tensor_sizes)
            for (const char *at = bytes.data(), *end = at + bytes.size(); at != end;)
                tensor.shape.push_back(protozero::decode_varint(&at, end));
    });
    if (tensor.bytes.empty() && tensor.type == float_type)
        tensor.bytes = floats;
    return tensor;
}

template <class T>
std::vector<T> values_of(const OnnxTensor& tensor)
{
    if (tensor.bytes.size() % sizeof(T))
        throw damaged();
    const char* first = tensor.bytes.data();
    using Iterator = protozero::const_fixed_iterator<T>;
    return {Iterator(first), Iterator(first + tensor.bytes.size())};
}

OnnxNode read_node(std::string_view message)
{
    OnnxNode node;
    for_each_field(message, [&](uint32_t field, std::string_view bytes, int64_t) {
        if (field == node_input)
            node.inputs.push_back(bytes);
        else if (field == node_output)
            node.outputs.push_back(bytes);
        else if (field == node_operation)
            node.operation = bytes;
        else if (field == node_attribute)
            node.attributes.push_back(bytes);
        else if (field == node_domain)
            node.domain = bytes;
    });
    if (node.operation == "Constant" && node.attributes.size() == 1 &&
        field_of(node.attributes[0], attribute_name).bytes == "value") {
        const OnnxTensor value = read_tensor(field_of(node.attributes[0], attribute_tensor).bytes);
        if (value.type == int64_type && value.shape.empty() && value.bytes.size() == 8)
            node.integer = values_of<int64_t>(value)[0];
    }
    return node;
}

void read_graph(std::string_view message, OnnxFile& file)
{
    for_each_field(message, [&](uint32_t field, std::string_view bytes, int64_t) {
        if (field == graph_node)
            file.graph.nodes.push_back(read_node(bytes));
        else if (field == graph_initializer)
            file.graph.initializers.push_back(read_tensor(bytes));
        else if (field == graph_input)
            file.graph.inputs.push_back(field_of(bytes, value_name).bytes);
        else if (field == graph_output)
            file.graph.outputs.push_back(field_of(bytes, value_name).bytes);
        else if (field == graph_sparse)
            file.has_more = true;
    });
}

} // namespace

model_weights OnnxFile::weights() const
{
    model_weights weights;
    for (const OnnxTensor& tensor : graph.initializers) {
        if (tensor.type == float_type)
            weights[std::string(tensor.name)] = values_of<float>(tensor);
    }
    return weights;
}

void refuse_external_data(std::string_view bytes) { refuse_external_data(bytes, Kind::model, 0); }

OnnxFile parse_onnx(std::string_view model)
{
    refuse_external_data(model);
    OnnxFile file;
    for_each_field(model, [&](uint32_t field, std::string_view bytes, int64_t) {
        if (field == model_graph) {
            read_graph(bytes, file);
        } else if (field == model_metadata) {
            const std::string key(field_of(bytes, entry_key).bytes);
            file.metadata[key] = field_of(bytes, entry_value).bytes;
        } else if (field == model_opset) {
            const auto domain = field_of(bytes, opset_domain).bytes;
            if (domain.empty() || domain == "ai.onnx")
                file.opset = field_of(bytes, opset_version).integer;
        } else if (field == model_function) {
            file.has_more = true;
        }
    });
    return file;
}

} // namespace gr::lmlvamp::kernel
