// SPDX-License-Identifier: GPL-3.0-or-later
// The paper's f1 and f0, as in training/lmlvamp_training/networks/paper.py.
#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "vamp/paper.cc"
#include <hwy/foreach_target.h>

#include "vamp/sigmoid-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {
namespace {

HWY_INLINE V size_of(C x) { return magnitude(x, 1e-6f); }

class Paper final : public NativeNetworks
{
public:
    Paper(const model_contract& contract, const model_weights& weights)
        : NativeNetworks(contract, weights), d_f0(contract.iterations)
    {
        for (int t = 0; t < contract.iterations; ++t) {
            Mlp& net = d_f1.emplace_back(weights, "f1." + std::to_string(t) + ".net", 3, 3);
            net.scale_hidden(Sigmoid::input_scale, 3);
            d_variance_weights.push_back(net.take_input(1));
            const auto f0 = "f0." + std::to_string(t) + ".net";
            if (weights.count(f0 + ".w1")) {
                d_f0[t] = Mlp(weights, f0, 4, 2);
                d_f0[t].scale_hidden(Sigmoid::input_scale, 4);
            }
        }
    }

    bool reads_mu() const override { return d_f0[0].hidden; }
    bool reads_average(int, const Scene&) const override { return false; }

    void f1(int t, Hop& hop) const override
    {
        const Split y = hop.y, z1 = hop.z1, v = hop.v;
        const float log_variance = t ? hop.context[0] : std::log(hop.scene.variance + 1e-12f);
        // The variance is the same for every sample, so it only shifts the biases.
        const Mlp& net = d_f1[t];
        float biases[max_hidden + 3];
        std::copy(net.biases.begin(), net.biases.end(), biases);
        for (int h = 0; h < net.hidden; ++h)
            biases[h] += d_variance_weights[t][h] * (log_variance / 4);
        Tile<2> features;
        Tile<3> outputs;
        V precision = all(0);
        for (int at = 0; at < hop.size; at += tile) {
            const int count = std::min(tile, hop.size - at);
            for (int i = 0; i < count; i += lanes) {
                store(features[0] + i, log(all(1) + size_of(load(z1, at + i))));
                store(features[1] + i, all(2) * size_of(load(y, at + i)) - all(1));
            }
            run(net, biases, features, outputs, count);
            for (int i = 0; i < count; i += lanes) {
                const V kappa0 = load(outputs[0] + i), kappa1 = load(outputs[1] + i);
                const C z = load(z1, at + i);
                store(v, at + i, z + kappa0 * (load(y, at + i) - kappa1 * z));
                const V log_error = limit(all(log_variance) + load(outputs[2] + i), 30);
                precision += exp2(all(-1.442695f) * log_error);
            }
        }
        hop.stats = {sum(precision) / hop.size};
    }

    void f0(int t, Frame& frame) const override
    {
        const float gamma0 = frame.stats[0];
        V total = all(0);
        for (int i = 0; i < frame.size; i += lanes) {
            const V snr = all(gamma0 * frame.variance_scale) * load(frame.variance + i);
            const V gain = snr / (all(1) + snr);
            store(&frame.gain[i], gain);
            total += gain;
        }
        frame.context = {std::log((sum(total) / frame.size + 1e-12f) / gamma0)};
        if (d_f0[t].hidden)
            learned_beta(d_f0[t], frame);
    }

private:
    static void learned_beta(const Mlp& net, Frame& frame)
    {
        Tile<4> features;
        Tile<2> outputs;
        V beta0 = all(0), beta1 = all(0);
        const V log_variance = all(-std::log(frame.stats[0]) / 4);
        for (int at = 0; at < frame.size; at += tile) {
            const int count = std::min(tile, frame.size - at);
            for (int i = 0; i < count; i += lanes) {
                const C mu = load(frame.mu, at + i);
                const V variance = all(frame.variance_scale) * load(frame.variance + at + i);
                store(features[0] + i, log(all(1) + size_of(load(frame.z0, at + i) + mu)));
                store(features[1] + i, log_variance);
                store(features[2] + i, log(all(1) + variance) * all(0.25f));
                store(features[3] + i, log(all(1) + size_of(mu)));
            }
            run(net, net.biases.data(), features, outputs, count);
            for (int i = 0; i < count; i += lanes) {
                beta0 += load(outputs[0] + i);
                beta1 += load(outputs[1] + i);
            }
        }
        frame.beta0 = sum(beta0) / frame.size;
        frame.beta1 = sum(beta1) / frame.size;
    }

    std::vector<Mlp> d_f1, d_f0;
    std::vector<std::vector<float>> d_variance_weights; // of each f1
};

} // namespace

Networks* new_paper(const model_contract* contract, const model_weights* weights)
{
    return new Paper(*contract, *weights);
}

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lmlvamp::kernel {

HWY_EXPORT(new_paper);
model make_paper(const model_contract& contract, const model_weights& weights)
{
    return model(HWY_DYNAMIC_DISPATCH(new_paper)(&contract, &weights));
}

} // namespace gr::lmlvamp::kernel
#endif
