// SPDX-License-Identifier: GPL-3.0-or-later
#include "loading/onnx/fingerprint.h"

#include "vamp/layers.h"
#include <unordered_map>

namespace gr::lmlvamp::kernel {
namespace {

// FNV-1a. Unlike std::hash, it is the same on every platform.
struct Hash {
    Hash& operator<<(uint64_t number)
    {
        for (int shift = 0; shift < 64; shift += 8)
            add(number >> shift);
        return *this;
    }
    Hash& operator<<(std::string_view text)
    {
        for (const char byte : text)
            add(byte);
        return *this << text.size();
    }
    void add(uint8_t byte) { value = (value ^ byte) * 0x100000001b3; }

    uint64_t value = 0xcbf29ce484222325;
};

// The axis of a weight that grows with the hidden layer, as in training's networks/mlp.py.
std::optional<size_t> growing_axis(std::string_view weight)
{
    for (const char* name : {"net.w1", "net.b1", "control.weight", "control.bias"}) {
        if (weight == name)
            return 0;
    }
    return weight == "net.w2" ? std::optional<size_t>(1) : std::nullopt;
}

// Each value is known by a hash of how it is computed. The sum over all of them ignores their
// order, and counts those that no output needs.
std::optional<Fingerprint> fingerprint(const OnnxGraph& graph, size_t prefix, int64_t hidden,
                                       const OnnxNode* holds_hidden)
{
    std::unordered_map<std::string_view, uint64_t> values{{"", 0}}; // an input that is left out
    Fingerprint sum = 0;
    for (const auto name : graph.inputs)
        values[name] = (Hash() << name.substr(prefix)).value;
    for (const OnnxTensor& weight : graph.initializers) {
        const auto name = weight.name.substr(prefix);
        Hash hash;
        hash << name << weight.type;
        for (size_t axis = 0; axis < weight.shape.size(); ++axis)
            hash << uint64_t(weight.shape[axis]) - (axis == growing_axis(name) ? hidden : 0);
        sum += values[weight.name] = hash.value;
    }
    for (const OnnxNode& node : graph.nodes) {
        Hash hash;
        uint64_t attributes = 0;
        for (const auto attribute : node.attributes)
            attributes += &node == holds_hidden ? 0 : (Hash() << attribute).value;
        hash << node.domain << node.operation << attributes << node.outputs.size();
        for (const auto name : node.inputs) {
            const auto input = values.find(name);
            if (input == values.end())
                return {};
            hash << input->second;
        }
        for (const auto name : node.outputs) {
            if (!values.emplace(name, (hash << "output").value).second)
                return {};
        }
        sum += hash.value;
    }
    for (const auto name : graph.outputs)
        sum += (Hash() << name.substr(prefix) << values[name]).value;
    return sum;
}

} // namespace

std::vector<Fingerprint> fingerprints(const OnnxGraph& graph, std::string_view prefix)
{
    constexpr size_t most_readings = 64; // more than our graphs have, and it bounds the time
    int64_t hidden = 0;
    for (const OnnxTensor& weight : graph.initializers) {
        if (weight.name.substr(prefix.size()) == "net.b1" && weight.shape.size() == 1)
            hidden = weight.shape[0];
    }
    if (hidden > max_hidden)
        return {};
    std::vector<const OnnxNode*> readings{nullptr};
    for (const OnnxNode& node : graph.nodes) {
        if (hidden && node.integer == hidden && readings.size() < most_readings)
            readings.push_back(&node);
    }
    std::vector<Fingerprint> found;
    for (const OnnxNode* holds_hidden : readings) {
        if (const auto each = fingerprint(graph, prefix.size(), hidden, holds_hidden))
            found.push_back(*each);
    }
    return found;
}

} // namespace gr::lmlvamp::kernel
