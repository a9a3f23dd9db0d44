// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "vamp/networks.h"

namespace gr::lmlvamp::kernel {

constexpr int max_hidden = 256;

// A two-layer network with each hidden unit's weights side by side: inputs, then outputs.
struct Mlp {
    Mlp() = default;
    Mlp(const model_weights& weights, const std::string& name, int inputs, int outputs);

    int hidden = 0;
    std::vector<float> units;
    std::vector<float> biases; // hidden, then outputs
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

model make_paper(const model_contract& contract, const model_weights& weights);
model make_phase_aware(const model_contract& contract, const model_weights& weights);

} // namespace gr::lmlvamp::kernel
