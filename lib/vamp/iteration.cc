// SPDX-License-Identifier: GPL-3.0-or-later
// Algorithm 1 of the paper, as in training/lmlvamp_training/algorithm.py.
#include "vamp/iteration.h"

#include <utility>

namespace gr::lmlvamp::kernel {
namespace {

constexpr int averaged_frames = 4; // as in training

template <class Array>
Array mean_of(Array a, const Array& b)
{
    for (size_t i = 0; i < a.size(); ++i)
        a[i] = (a[i] + b[i]) / 2;
    return a;
}

View mean(const Hop& hop) { return hop.scene.known ? View(hop.mean) : View(); }
bool needs_frame(const Hop& hop) { return !hop.finished || hop.corrected; }

// Turns the older hop's units into the newer one's, since the level may have moved.
float rescale(const Hop& hop) { return hop.before->front_end.level() / hop.front_end.level(); }

// Sets all of a frame but its spectra. The newer hop leads, if it needs the frame.
Frame* fill(Frame& frame, Hop& hop, const Prior& prior)
{
    const Hop &before = *hop.before, &lead = needs_frame(hop) ? hop : before;
    const Hop& other = before.networks == lead.networks && needs_frame(before) ? before : lead;
    frame.hop = &hop;
    frame.networks = lead.networks;
    frame.variance = lead.has_own_prior ? lead.signals.data() : prior.variance.data();
    frame.variance_scale = 1 / (hop.front_end.level() * hop.front_end.level());
    frame.stated = prior.stated.data();
    frame.scene = lead.scene;
    frame.beta0 = 1;
    frame.beta1 = 0;
    frame.stats = mean_of(lead.stats, other.stats);
    frame.context = mean_of(lead.context, other.context);
    return &frame;
}

// Calls f1 or f0 once for each run of hops or frames that have the same model.
template <class T>
void call(void (Networks::*f)(int, Batch<T>) const, int t, Batch<T> batch)
{
    for (auto first = batch.begin(); first != batch.end();) {
        const Networks* networks = (*first)->networks;
        const auto last =
            std::find_if(first, batch.end(), [&](T* each) { return each->networks != networks; });
        (networks->*f)(t, {first, last});
        first = last;
    }
}

} // namespace

void Iteration::denoise_samples(Batch<Hop> hops, Workspace& work) const
{
    work.hops.clear();
    for (Hop* hop : hops) {
        if (!hop->finished && (d_t == 0 || hop->front_end.follows_guess()))
            observe(*hop);
        if (!hop->finished)
            work.hops.push_back(hop);
    }
    // Neural denoising: (v, gamma_0) = f1(z1, gamma_1, y)
    call<Hop>(&Networks::f1, d_t, work.hops);
    for (Hop* hop : work.hops)
        hop->finished |= is_last(*hop->networks);
}

void Iteration::denoise_spectrum(Batch<Hop> hops, const Prior& prior, Workspace& work)
{
    work.frames.clear();
    for (Hop* hop : hops) {
        if (needs_frame(*hop->before) || needs_frame(*hop))
            work.frames.push_back(fill(work.room[work.frames.size()], *hop, prior));
    }
    // z0 = V v, and mu = V mean. Both z0 and x_hat are kept less mu.
    for (Frame* frame : work.frames)
        analyse(*frame, work.stft);
    // Spectral denoising: x_hat = gain z0, and (beta_0, beta_1, gamma_1) = f0(z0, gamma_0, S, mu)
    call<Frame>(&Networks::f0, d_t, work.frames);
    // Message update: z1 = V^H (beta_0 x_hat - beta_1 z0)
    for (Frame* frame : work.frames)
        synthesise(*frame, work.stft);
}

// Sets y.
void Iteration::observe(Hop& hop) const
{
    const auto look = d_t ? &FrontEnd::observe_again : &FrontEnd::observe;
    (hop.front_end.*look)(hop.unfiltered, hop.z1, {hop.y, hop.side}, hop.size);
    hop.networks->prepare(hop);
}

void Iteration::analyse(Frame& frame, Stft& stft)
{
    const Hop &hop = *frame.hop, &before = *hop.before;
    stft.analyse({before.v, mean(before), rescale(hop)}, {hop.v, mean(hop)}, frame.z0);
    if (frame.networks->reads_mu())
        stft.analyse({before.mean, {}, before.scene.known * rescale(hop)},
                     {hop.mean, {}, hop.scene.known}, frame.mu);
    if (frame.networks->reads_average(d_t, frame.scene)) {
        d_averaged = std::min(d_averaged + 1, averaged_frames);
        d_ops.track_power(frame.z0, 1.0f / d_averaged, frame.power.bins(), d_average.data(),
                          frame.size);
        std::copy(d_average.begin(), d_average.end(), frame.average.bins());
    }
}

void Iteration::synthesise(Frame& frame, Stft& stft) const
{
    Hop &hop = *frame.hop, &before = *hop.before;
    before.context = mean_of(&before == &hop ? frame.context : before.half_context, frame.context);
    hop.half_context = frame.context;

    const bool last = is_last(*frame.networks);
    const float beta0 = last ? 1 : frame.beta0, beta1 = last ? 1 : frame.beta1;
    if (beta0 != 1 || beta1 != 0) {
        for (float& gain : frame.gain)
            gain = beta0 * gain - beta1;
    }
    const float* gain = frame.gain.data();
    if (!last && beta0 - beta1 != 1) {
        d_ops.multiply(frame.z0, std::exchange(gain, nullptr), frame.size);
        d_ops.add(frame.z0, beta0 - beta1 - 1, frame.mu, frame.z0, frame.size);
    }
    stft.synthesise(frame.z0, before.z1, 1 / rescale(hop), hop.z1, last ? View() : mean(hop), gain);
}

} // namespace gr::lmlvamp::kernel
