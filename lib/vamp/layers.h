// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "vamp/networks.h"

namespace gr::lmlvamp::kernel {

constexpr int max_hidden = 256;
constexpr const char *solve_f0_prefix = "f0.solve.", *solve_f1_prefix = "f1.solve.";

// Throws std::invalid_argument unless it has this size. A size of 0 is that of any hidden layer.
const std::vector<float>& tensor(const model_weights& weights, const std::string& name, int size);

// A two-layer network with each hidden unit's weights side by side: inputs, then outputs.
struct Mlp {
    Mlp() = default;
    Mlp(const model_weights& weights, const std::string& name, int inputs, int outputs);

    // Multiplies what goes into each hidden unit.
    void scale_hidden(float factor, int inputs);
    // Removes an input that is the same for a whole call, and returns its weights.
    std::vector<float> take_input(int input);

    int hidden = 0;
    std::vector<float> units;
    std::vector<float> biases; // hidden, then outputs
};

// Part of a ReLU network: some of its outputs, with an offset on each input. An input that does
// not vary is just its offset. The first layer is also kept by columns, padded to whole vectors,
// so that all units can be tested at once.
struct Subnet {
    struct Input {
        float offset;
        bool varies = true;
    };

    Subnet(const Mlp& whole, std::initializer_list<Input> inputs, int first_output, int outputs);

    int hidden, stride, first_output;
    std::vector<float> units; // as in Mlp
    Floats columns;           // what the offsets add to the biases, then each varying input's
};

// A linear layer that runs once per hop or frame. Its columns are padded to whole vectors.
struct Linear {
    Linear() = default;
    Linear(const model_weights& weights, const std::string& name, int inputs, int outputs);

    // Adds `biases` to the first outputs, so that a layer which shifts biases yields them whole.
    void include(const std::vector<float>& biases);

    int outputs = 0, stride = 0;
    Floats columns; // the bias, then one column per input
};

// A call costs the native engine nothing, so it takes one hop or frame at a time.
class NativeNetworks : public Networks
{
public:
    NativeNetworks(const model_contract& contract, const model_weights& weights);

    const SolveNetworks& solve_networks() const final
    {
        return d_solve_networks ? *d_solve_networks : shipped_solve_networks();
    }
    void f1(int t, Batch<Hop> hops) const final
    {
        for (Hop* hop : hops)
            f1(t, *hop);
    }
    void f0(int t, Batch<Frame> frames) const final
    {
        for (Frame* frame : frames)
            f0(t, *frame);
    }

private:
    virtual void f1(int t, Hop& hop) const = 0;
    virtual void f0(int t, Frame& frame) const = 0;

    std::shared_ptr<const SolveNetworks> d_solve_networks;
};

bool runs_natively(const model_contract& contract);
std::shared_ptr<const SolveNetworks> make_solve_networks(const model_weights& weights);
model make_paper(const model_contract& contract, const model_weights& weights);
model make_phase_aware(const model_contract& contract, const model_weights& weights);

} // namespace gr::lmlvamp::kernel
