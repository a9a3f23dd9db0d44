// SPDX-License-Identifier: GPL-3.0-or-later
#include "loading/onnx/native_graphs.h"

#include "loading/onnx/fingerprint.h"
#include "vamp/layers.h"
#include <algorithm>
#include <sstream>

namespace gr::lmlvamp::kernel {
namespace {

constexpr int opset = 17;

// The graphs that lib/vamp computes, as training exports them. To add one, export it with 37 hidden
// units, which no other constant equals, and take its fingerprint from the refusal.
constexpr Fingerprint paper_first_f1 = 0xa272a0c66fa0b880, paper_f1 = 0xf5ad4acc9f3bfb3a;
constexpr Fingerprint wiener_f0 = 0x2fd2dc88ed7b247a, learned_beta_f0 = 0xe0a24d4d5e852d3f;
constexpr Fingerprint envelope_f1 = 0x422312afc6c4ba11, rail_f1 = 0xb3a854824c32a612;
constexpr Fingerprint sensing_f0 = 0x69a0ebc79caed421, tracking_f0 = 0x6640bc3984a88b6e;
constexpr Fingerprint identity_f0 = 0x25d49f8799b554f4;
constexpr Fingerprint solve_f0 = 0x2c3b99585287cd73, solve_f1 = 0x6c0fc843d1707a1;

struct Layout {
    std::string_view architecture, front_end; // an empty front end is any
    Fingerprint first_f1, f1, f0, last_f0;
};

constexpr Layout layouts[] = {
    {"paper", "", paper_first_f1, paper_f1, wiener_f0, wiener_f0},
    {"paper", "", paper_first_f1, paper_f1, learned_beta_f0, wiener_f0},
    {"phase-aware", "tanh", envelope_f1, envelope_f1, sensing_f0, identity_f0},
    {"phase-aware", "clip", rail_f1, rail_f1, sensing_f0, identity_f0},
    {"tracking", "tanh", envelope_f1, envelope_f1, tracking_f0, identity_f0},
    {"tracking", "clip", rail_f1, rail_f1, tracking_f0, identity_f0},
};

// The graphs that lie side by side in a file, by the start of their names, such as "f1.0.".
std::map<std::string_view, OnnxGraph> split(const OnnxGraph& whole)
{
    std::map<std::string_view, OnnxGraph> graphs;
    const auto owner = [&](std::string_view name) -> OnnxGraph& {
        return graphs[name.substr(0, name.find('.', 3) + 1)];
    };
    for (const auto name : whole.inputs)
        owner(name).inputs.push_back(name);
    for (const auto name : whole.outputs)
        owner(name).outputs.push_back(name);
    for (const OnnxTensor& weight : whole.initializers)
        owner(weight.name).initializers.push_back(weight);
    for (const OnnxNode& node : whole.nodes)
        owner(node.outputs.empty() ? "" : node.outputs[0]).nodes.push_back(node);
    return graphs;
}

std::string described(const std::string& graph, const std::vector<Fingerprint>& found)
{
    std::ostringstream text;
    text << "its graph " << graph;
    if (!found.empty())
        text << " (fingerprint " << std::hex << found.back() << ")";
    return text.str();
}

} // namespace

std::optional<std::string> first_foreign_part(const OnnxFile& file, const model_contract& contract)
{
    std::vector<Layout> fitting;
    std::copy_if(std::begin(layouts), std::end(layouts), std::back_inserter(fitting), [&](auto& l) {
        return l.architecture == contract.architecture &&
               (l.front_end.empty() || l.front_end == contract.front_end);
    });
    if (fitting.empty())
        return "its architecture";
    if (file.opset != opset)
        return "its opset, which is not " + std::to_string(opset);

    auto graphs = split(file.graph);
    for (int t = 0; t < contract.iterations; ++t) {
        const std::pair<const char*, Fingerprint Layout::*> roles[] = {
            {"f1.", t == 0 ? &Layout::first_f1 : &Layout::f1},
            {"f0.", t + 1 == contract.iterations ? &Layout::last_f0 : &Layout::f0}};
        for (const auto& role : roles) {
            const std::string name = role.first + std::to_string(t), prefix = name + ".";
            const auto graph = graphs.extract(prefix);
            if (!graph)
                return described(name, {});
            const auto found = fingerprints(graph.mapped(), prefix);
            const auto differs = [&](const Layout& layout) {
                return !std::count(found.begin(), found.end(), layout.*role.second);
            };
            fitting.erase(std::remove_if(fitting.begin(), fitting.end(), differs), fitting.end());
            if (fitting.empty())
                return described(name, found);
        }
    }
    for (const auto& [prefix, known] :
         {std::pair<std::string, Fingerprint>(solve_f0_prefix, solve_f0),
          {solve_f1_prefix, solve_f1}}) {
        if (const auto graph = graphs.extract(prefix)) {
            const auto found = fingerprints(graph.mapped(), prefix);
            if (!std::count(found.begin(), found.end(), known))
                return described(prefix.substr(0, prefix.size() - 1), found);
        }
    }
    if (!graphs.empty() || file.has_more)
        return "what it holds besides f1 and f0";
    return {};
}

} // namespace gr::lmlvamp::kernel
