// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/spectral_step.h"

#include <algorithm>

namespace gr::lmlvamp::kernel {
namespace {

constexpr int averaged_frames = 4; // as in training

template <class Array>
void mix(const Array& a, const Array& b, Array& out)
{
    for (size_t i = 0; i < out.size(); ++i)
        out[i] = (a[i] + b[i]) / 2;
}

} // namespace

SpectralStep::SpectralStep(int t, const Framing& framing)
    : d_t(t), d_overlap(framing.overlap), d_frame(framing.size)
{
}

void SpectralStep::reset() { d_averaged = 0; }

void SpectralStep::denoise(Hop& before, Hop& hop, const Prior& prior, Transform& transform)
{
    Frame& frame = d_frame;
    const Hop& lead = hop.networks ? hop : before;
    const Hop& other = before.networks == lead.networks ? before : lead;
    const Networks* networks = lead.networks;
    if (networks && networks->reads_mu())
        frame.mu = transform.analyse_mean(before, hop);
    frame.z0 = transform.analyse(before, hop);
    if (!networks)
        return std::fill(frame.gain.begin(), frame.gain.end(), 1.0f);

    frame.variance = prior.variance.data();
    frame.variance_scale = 1 / (hop.front_end.level * hop.front_end.level);
    frame.stated = prior.stated.data();
    frame.scene = lead.scene;
    frame.beta0 = 1;
    frame.beta1 = 0;
    mix(lead.stats, other.stats, frame.stats);
    mix(lead.context, other.context, frame.context);
    if (networks->reads_average(d_t, frame.scene)) {
        d_averaged = std::min(d_averaged + 1, averaged_frames);
        d_ops.average(frame, 1.0f / d_averaged);
    }
    networks->f0(d_t, frame);
}

void SpectralStep::update(Hop& before, Hop& hop, const Prior& prior, Transform& transform)
{
    if (!before.networks && !hop.networks)
        return;
    Frame& frame = d_frame;
    // x_hat = mu + gain (z0 - mu)
    denoise(before, hop, prior, transform);
    // z1 = V^H (beta0 x_hat - beta1 z0)
    if (frame.beta0 != 1 || frame.beta1 != 0) {
        for (float& gain : frame.gain)
            gain = frame.beta0 * gain - frame.beta1;
    }
    transform.synthesise(frame.gain.data(), frame.beta0 - frame.beta1, before, hop);
    mix(d_overlap ? before.half_context : frame.context, frame.context, before.context);
    hop.half_context = frame.context;
}

void SpectralStep::finish(Hop& before, Hop& hop, const Prior& prior, Transform& transform)
{
    denoise(before, hop, prior, transform);
    const float share = hop.fade_in;
    float* gain = d_frame.gain.data();
    const float* passband = prior.passband.data();
    for (int k = 0; k < d_frame.size; ++k)
        gain[k] = share > 0 ? passband[k] * (1 + share * (gain[k] - 1)) : passband[k];
    transform.synthesise(gain, 0, before, hop);
}

} // namespace gr::lmlvamp::kernel
