// SPDX-License-Identifier: GPL-3.0-or-later
// Algorithm 1 of the paper, as in training/lmlvamp_training/algorithm.py.
#include "vamp/iteration.h"

namespace gr::lmlvamp::kernel {
namespace {

constexpr int averaged_frames = 4; // as in training
constexpr int fewest_iterations = 4;
// Of the noise's power. Ten times as much cost a pager 2 dB, and this costs it 0.1.
constexpr float negligible_step = 0.02f;

template <class Array>
Array mean_of(Array a, const Array& b)
{
    for (size_t i = 0; i < a.size(); ++i)
        a[i] = (a[i] + b[i]) / 2;
    return a;
}

View mean(const Hop& hop) { return hop.scene.known ? View(hop.mean) : View(); }
bool needs_frame(const Hop& hop) { return !hop.finished || hop.corrected; }

} // namespace

void Iteration::denoise_samples(Hop& hop) const
{
    if (hop.finished)
        return;
    if (d_t == 0 || hop.front_end().follows_guess()) {
        hop.front_end().observe(hop.unfiltered, hop.z1, {hop.y, hop.side}, hop.size);
        if (hop.networks->contract.tracks && hop.scene.sensed && !hop.saturation.needs_guess) {
            hop.front_end().reconcile({hop.y, hop.side}, hop.y, 0, hop.v, hop.size);
            hop.finished = true;
            return;
        }
        hop.networks->prepare(hop);
    }
    // Neural denoising: (v, gamma_0) = f1(z1, gamma_1, y)
    hop.networks->f1(d_t, hop);
    hop.finished = d_t + 1 == hop.networks->contract.iterations || has_converged(hop);
}

void Iteration::denoise_spectrum(Hop& before, Hop& hop, const Prior& prior, Workspace& work)
{
    if (!needs_frame(before) && !needs_frame(hop))
        return;
    Frame& frame = d_frame;
    const Networks& networks = fill_frame(before, hop, prior);
    const float rescale = before.front_end().level() / hop.front_end().level(); // it may have moved

    // z0 = V v, and mu = V mean. Both z0 and x_hat are kept less mu.
    work.stft.analyse({before.v, mean(before), rescale}, {hop.v, mean(hop)}, frame.z0 = work.z0);
    if (networks.reads_mu())
        work.stft.analyse({before.mean, {}, before.scene.known * rescale},
                          {hop.mean, {}, hop.scene.known}, frame.mu = work.mu);
    if (networks.reads_average(d_t, frame.scene)) {
        d_averaged = std::min(d_averaged + 1, averaged_frames);
        d_ops.track_power(frame.z0, 1.0f / d_averaged, frame.power.bins(), frame.average.bins(),
                          frame.size);
    }

    // Spectral denoising: x_hat = gain z0, and (beta_0, beta_1, gamma_1) = f0(z0, gamma_0, S, mu)
    networks.f0(d_t, frame);
    before.context = mean_of(&before == &hop ? frame.context : before.half_context, frame.context);
    hop.half_context = frame.context;

    // Message update: z1 = V^H (beta_0 x_hat - beta_1 z0)
    const bool last = d_t + 1 == networks.contract.iterations;
    const float beta0 = last ? 1 : frame.beta0, beta1 = last ? 1 : frame.beta1;
    if (beta0 != 1 || beta1 != 0) {
        for (float& gain : frame.gain)
            gain = beta0 * gain - beta1;
    }
    d_ops.multiply(frame.z0, frame.gain.data(), frame.size);
    if (!last && beta0 - beta1 != 1)
        d_ops.add(frame.z0, beta0 - beta1 - 1, frame.mu, frame.z0, frame.size);
    work.stft.synthesise(frame.z0, before.z1, 1 / rescale, hop.z1, last ? View() : mean(hop));
}

// The learned spectrum tells the noise, and steps that are far under it gain nothing.
bool Iteration::has_converged(Hop& hop) const
{
    // The test costs a tenth of an iteration, which a short model would not win back.
    if (!hop.findings.spectrum || hop.networks->contract.iterations < 2 * fewest_iterations ||
        d_t + 2 < fewest_iterations)
        return false;
    std::swap(hop.estimate, hop.step);
    hop.front_end().reconcile({hop.y, hop.side}, hop.v, 1, hop.estimate, hop.size);
    if (d_t + 1 < fewest_iterations)
        return false;
    d_ops.add(hop.estimate, -1, hop.step, hop.step, hop.size);
    return d_ops.dot(hop.step, hop.step, hop.size) < negligible_step * hop.scene.noise * hop.size;
}

// Sets all of the frame but its spectra. The newer hop leads, if it needs the frame.
const Networks& Iteration::fill_frame(const Hop& before, const Hop& hop, const Prior& prior)
{
    const Hop& lead = needs_frame(hop) ? hop : before;
    const Hop& other = before.networks == lead.networks && needs_frame(before) ? before : lead;
    Frame& frame = d_frame;
    frame.variance =
        lead.findings.spectrum ? lead.findings.spectrum->signals.data() : prior.variance.data();
    frame.variance_scale = 1 / (hop.front_end().level() * hop.front_end().level());
    frame.stated = prior.stated.data();
    frame.scene = lead.scene;
    frame.beta0 = 1;
    frame.beta1 = 0;
    frame.stats = mean_of(lead.stats, other.stats);
    frame.context = mean_of(lead.context, other.context);
    return *lead.networks;
}

} // namespace gr::lmlvamp::kernel
