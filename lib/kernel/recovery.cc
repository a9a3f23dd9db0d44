// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/recovery.h"

#include "kernel/flush_denormals.h"
#include <algorithm>
#include <stdexcept>

namespace gr::lmlvamp::kernel {
namespace {

constexpr float trust_step = 0.125f; // per hop, so that a fallback makes no click

const Framing& validated(const Framing& framing)
{
    if (framing.size < 64 || framing.size > 16384 || framing.hop() % widest_vector)
        throw std::invalid_argument("the FFT size must be a multiple of 16 from 64 to 16384");
    return framing;
}

} // namespace

Recovery::Recovery(const settings& settings, std::vector<model> models, const Framing& framing,
                   bool reference, int threads)
    : d_framing(validated(framing)), d_lag(framing.overlap),
      d_intake(std::move(models), framing, reference), d_monitor(framing.hop())
{
    if (threads < 1 || threads > 64)
        throw std::invalid_argument("threads must be from 1 to 64");
    auto first_plan = plan(settings);
    adopt(first_plan);
    for (int t = 0; t < d_intake.iterations(); ++t)
        d_steps.emplace_back(t, framing);
    threads = std::min(threads, d_intake.iterations() + 1);
    for (int worker = 0; worker < threads; ++worker)
        d_transforms.emplace_back(framing);
    d_ring.resize(latency() + 2 + threads * Relay::longest_stretch, Hop(hop_size()));
    restart();
    d_relay.emplace(threads, d_intake.iterations() + 2, [this](auto... place) { work(place...); });
}

// Algorithm 1, for one iteration of one hop.
void Recovery::iterate(int t, long index, Transform& transform)
{
    Hop &now = hop(index), &before = hop(index - d_lag);
    if (now.networks) {
        if (d_plan->straightener && d_plan->straightener->rotates()) {
            d_plan->straightener->unrotate(now);
            now.networks->prepare(now);
        }
        // Neural denoising: (v, gamma_0) = f1(z1, gamma_1, y)
        now.networks->f1(t, now);
    }
    // Spectral denoising and the message update: z0 = V v, then x_hat, then the next z1
    if (t + 1 < d_intake.iterations())
        d_steps[t].update(before, now, d_plan->prior, transform);
    else
        finish(before, now, transform);
}

void Recovery::finish(Hop& before, Hop& now, Transform& transform)
{
    d_monitor.observe(now);
    const Trust trust = d_framing.overlap ? d_monitor.trust() : Trust{};
    // Where the spectrum is sensed, the networks may have taken a weak signal for noise. And where
    // saturation is rare, a hop must match its neighbours that skipped the networks.
    if (now.networks && (now.scene.sensed || trust.rare))
        d_ops.reconcile(now, now.scene.sensed ? trust.reach : 1, now.v());
    now.fade_in *= trust.ruinous ? 0 : d_trust;
    const float step = trust.ruinous ? -1 : trust.helps ? trust_step : -trust_step;
    d_trust = std::clamp(d_trust + step, 0.0f, 1.0f);
    now.fade_out *= d_trust;
    if (now.fade_in < 1 || now.fade_out < 1)
        d_ops.fade(now, now.fade_in, now.fade_out);
    if (stated().wanted)
        d_steps.back().finish(before, now, d_plan->prior, transform);
}

void Recovery::take_in(long index, int step)
{
    const int n = hop_size();
    Hop& newest = hop(index);
    newest.padding = !d_in;
    if (d_in)
        d_ops.split(d_in + step * n, newest.raw(), n);
    else
        std::fill_n(newest.raw().re, 4 * n, 0.0f); // and the reference
    if (d_in && d_reference)
        d_ops.split(d_reference + step * n, newest.reference(), n);

    const long due = index - d_intake.lookahead();
    d_intake.sense(newest, hop(due), *d_plan);
    d_intake.measure(hop(due + d_lag), *d_plan);
    d_intake.admit(hop(due - d_lag), hop(due), hop(due + d_lag), *d_plan);
}

void Recovery::give_out(Hop& done, int step)
{
    Sample* out = d_out + step * done.size;
    if (stated().wanted)
        d_ops.join(done.z1(), done.front_end.level, out, done.size);
    else if (done.fade_in + done.fade_out > 0)
        d_ops.join(done.v(), done.front_end.level, out, done.size);
    else
        d_ops.join(done.raw(), 1, out, done.size);
}

// The stages are the intake, each iteration, and the output.
void Recovery::work(int worker, int stage, int first_step, int end_step)
{
    const FlushDenormals guard;
    const int t = stage - 1;
    for (int step = first_step; step < end_step; ++step) {
        const long index = d_next + step;
        if (stage == 0)
            take_in(index, step);
        else if (t < d_intake.iterations())
            iterate(t, index - d_intake.lookahead() - d_lag * t, d_transforms[worker]);
        else
            give_out(hop(index - latency()), step);
    }
}

void Recovery::process(const Sample* in, const Sample* reference, Sample* out, int hops)
{
    d_in = in;
    d_reference = reference;
    d_out = out;
    d_relay->run(hops);
    d_next += hops;
}

Hop& Recovery::hop(long index) { return d_ring[index % d_ring.size()]; }

std::unique_ptr<Plan> Recovery::plan(const settings& settings) const
{
    auto plan = std::make_unique<Plan>(settings, d_framing);
    d_intake.check(*plan);
    return plan;
}

void Recovery::adopt(std::unique_ptr<Plan>& plan)
{
    d_plan.swap(plan);
    d_monitor.set_memory(stated().status_interval * stated().sample_rate / hop_size());
}

void Recovery::restart()
{
    for (Hop& hop : d_ring)
        hop.clear();
    for (auto& step : d_steps)
        step.reset();
    d_intake.restart();
    d_monitor.restart();
    d_next = static_cast<long>(d_ring.size());
}

void Recovery::forget()
{
    d_intake.forget();
    d_monitor.reset();
    d_trust = 1;
}

Status Recovery::status() const
{
    Status status = d_monitor.status(stated());
    d_intake.describe(*d_plan, status);
    return status;
}

} // namespace gr::lmlvamp::kernel
