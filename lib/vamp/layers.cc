// SPDX-License-Identifier: GPL-3.0-or-later
#include "vamp/layers.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::lmlvamp {
namespace kernel {

const std::vector<float>& tensor(const model_weights& weights, const std::string& name, int size)
{
    const auto found = weights.find(name);
    if (found == weights.end())
        throw std::invalid_argument("the weights '" + name + "' are missing");
    const auto& values = found->second;
    const int count = static_cast<int>(values.size());
    if (size ? count != size : count < 1 || count > max_hidden)
        throw std::invalid_argument("the weights '" + name + "' have the wrong size");
    if (!std::all_of(values.begin(), values.end(), [](float x) { return std::isfinite(x); }))
        throw std::invalid_argument("the weights '" + name + "' are not finite");
    return values;
}

Mlp::Mlp(const model_weights& weights, const std::string& name, int inputs, int outputs)
    : biases(tensor(weights, name + ".b1", 0))
{
    hidden = static_cast<int>(biases.size());
    const auto& w1 = tensor(weights, name + ".w1", hidden * inputs);
    const auto& w2 = tensor(weights, name + ".w2", outputs * hidden);
    const auto& b2 = tensor(weights, name + ".b2", outputs);
    biases.insert(biases.end(), b2.begin(), b2.end());
    for (int h = 0; h < hidden; ++h) {
        for (int i = 0; i < inputs; ++i)
            units.push_back(w1[h * inputs + i]);
        for (int o = 0; o < outputs; ++o)
            units.push_back(w2[o * hidden + h]);
    }
}

void Mlp::scale_hidden(float factor, int inputs)
{
    const size_t stride = units.size() / hidden;
    for (int h = 0; h < hidden; ++h) {
        biases[h] *= factor;
        for (int i = 0; i < inputs; ++i)
            units[h * stride + i] *= factor;
    }
}

std::vector<float> Mlp::take_input(int input)
{
    const size_t stride = units.size() / hidden;
    std::vector<float> taken, kept;
    for (size_t i = 0; i < units.size(); ++i)
        (static_cast<int>(i % stride) == input ? taken : kept).push_back(units[i]);
    units = kept;
    return taken;
}

Subnet::Subnet(const Mlp& whole, std::initializer_list<Input> inputs, int first_output, int outputs)
    : hidden(whole.hidden), stride(padded(hidden)), first_output(first_output),
      columns((inputs.size() + 1) * stride)
{
    for (int h = 0; h < hidden; ++h) {
        const float* weight = &whole.units[h * whole.units.size() / hidden];
        int column = 0;
        for (const Input input : inputs) {
            columns[h] += input.offset * *weight;
            if (input.varies)
                units.push_back(columns[++column * stride + h] = *weight);
            ++weight;
        }
        units.insert(units.end(), weight + first_output, weight + first_output + outputs);
    }
}

Linear::Linear(const model_weights& weights, const std::string& name, int inputs, int outputs)
    : outputs(outputs), stride(padded(outputs)), columns((inputs + 1) * stride)
{
    const auto& weight = tensor(weights, name + ".weight", outputs * inputs);
    include(tensor(weights, name + ".bias", outputs));
    for (int o = 0; o < outputs; ++o) {
        for (int i = 0; i < inputs; ++i)
            columns[(i + 1) * stride + o] = weight[o * inputs + i];
    }
}

void Linear::include(const std::vector<float>& biases)
{
    for (size_t o = 0; o < biases.size(); ++o)
        columns[o] += biases[o];
}

NativeNetworks::NativeNetworks(const model_contract& contract, const model_weights& weights)
    : Networks(contract)
{
    const auto first = weights.lower_bound(solve_f0_prefix);
    if (first != weights.end() && first->first.rfind(solve_f0_prefix, 0) == 0)
        d_solve_networks = make_solve_networks(weights);
}

bool runs_natively(const model_contract& contract)
{
    const std::string& name = contract.architecture;
    return name == "paper" || name == "phase-aware" || name == "tracking";
}

} // namespace kernel

model native_model(const model_contract& contract, const model_weights& weights)
{
    if (contract.architecture == "paper")
        return kernel::make_paper(contract, weights);
    if (kernel::runs_natively(contract))
        return kernel::make_phase_aware(contract, weights);
    throw std::invalid_argument("the native engine does not know the architecture '" +
                                contract.architecture + "'; use the onnxruntime engine");
}

} // namespace gr::lmlvamp
