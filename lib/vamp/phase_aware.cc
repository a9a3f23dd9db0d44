// SPDX-License-Identifier: GPL-3.0-or-later
// The `fast` and `best` models on the native engine.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "vamp/phase_aware.cc"
#include <hwy/foreach_target.h>

#include "vamp/denoiser-inl.h"
#include "vamp/legacy/tracking-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {
namespace {

template <class Denoiser, class Spectral>
class PhaseAware final : public NativeNetworks
{
public:
    PhaseAware(const model_contract& contract, const model_weights& weights)
        : NativeNetworks(contract, weights)
    {
        for (int t = 0; t < contract.iterations; ++t) {
            const auto step = std::to_string(t);
            const Mlp net(weights, "f1." + step + ".net", 4, Denoiser::outputs);
            d_denoisers.emplace_back(net);
            d_controls
                .emplace_back(weights, "f1." + step + ".control", condition_size,
                              net.hidden + Denoiser::outputs + 5)
                .include(net.biases);
            if (t + 1 < contract.iterations)
                d_spectral.emplace_back(weights, "f0." + step);
        }
    }

    bool reads_mu() const override { return false; }
    bool reads_average(int t, const Scene& scene) const override
    {
        return Spectral::reads_average && scene.sensed && t + 1 < contract.iterations;
    }
    void prepare(Hop& hop) const override { Denoiser::prepare(hop); }

    void f1(int t, Hop& hop) const override
    {
        float in[condition_size], control[max_hidden + widest_vector];
        condition(hop.context, hop.scene, in);
        run<condition_size>(d_controls[t], in, control);
        const float* knobs = control + d_controls[t].outputs - 5;

        extrapolate(hop, t ? knobs : nullptr);
        hop.stats =
            d_denoisers[t].correct({control, std::exp(knobs[3]), std::exp(2 * knobs[4])}, hop);
        for (float& total : hop.stats)
            total /= hop.size;
    }

    void f0(int t, Frame& frame) const override
    {
        if (t + 1 < contract.iterations)
            d_spectral[t](frame);
        else
            std::fill(frame.gain.begin(), frame.gain.end(), 1.0f);
    }

private:
    std::vector<Denoiser> d_denoisers;
    std::vector<Linear> d_controls;
    std::vector<Spectral> d_spectral;
};

template <class Spectral>
Networks* new_with(const model_contract& contract, const model_weights& weights)
{
    if (contract.front_end == "clip")
        return new PhaseAware<RailDenoiser, Spectral>(contract, weights);
    return new PhaseAware<EnvelopeDenoiser, Spectral>(contract, weights);
}

} // namespace

Networks* new_phase_aware(const model_contract* contract, const model_weights* weights)
{
    if (contract->architecture == "tracking")
        return new_with<TrackingSpectral>(*contract, *weights);
    return new_with<SensingSpectral>(*contract, *weights);
}

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lmlvamp::kernel {

HWY_EXPORT(new_phase_aware);
model make_phase_aware(const model_contract& contract, const model_weights& weights)
{
    return model(HWY_DYNAMIC_DISPATCH(new_phase_aware)(&contract, &weights));
}

} // namespace gr::lmlvamp::kernel
#endif
