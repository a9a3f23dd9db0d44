// SPDX-License-Identifier: GPL-3.0-or-later
#include "vamp/legacy/tracked.h"

#include "dsp/spectra.h"
#include <utility>

namespace gr::lmlvamp::kernel::legacy {
namespace {

// The running spectrum of the solve's result.
class SpectrumTracker
{
public:
    void restart() { d_frames = 0; }

    // Writes the variances above the floor into the hop's `signals`, and uses them once steady.
    void observe(const Hop& before, Hop& hop)
    {
        Floats& signals = hop.signals;
        d_stft.analyse({before.solved ? before.restored : before.raw}, {hop.restored}, d_bins);
        d_frames = std::min(d_frames + 1, averaged);
        array_ops().track_power(d_bins, 1.0f / d_frames, d_scratch.data(), d_average.data(),
                                frame_size);
        const float floor = floor_of(d_average, d_scratch);
        for (int k = 0; k < frame_size; ++k)
            signals[k] = std::max(d_average[k] - above_floor * floor, 0.0f);
        hop.has_own_prior = d_frames >= averaged / 4;
        if (hop.has_own_prior)
            hop.scene = Scene::of(mean_of(signals), floor, 1 / hop.front_end.level(), false, true);
    }

private:
    static constexpr int averaged = 16;
    static constexpr float above_floor = 2; // as in training

    Stft d_stft{{}};
    SplitArray d_bins{frame_size};
    Floats d_average = Floats(frame_size), d_scratch = d_average;
    int d_frames = 0;
};

// The tracked spectrum tells the noise, and steps that are far under it gain nothing.
bool has_converged(Hop& hop, int t)
{
    constexpr int fewest_iterations = 4;
    // Of the noise's power. Ten times as much cost a pager 2 dB, and this costs it 0.1.
    constexpr float negligible_step = 0.02f;
    // The test costs a tenth of an iteration, which a short model would not win back.
    const int iterations = hop.networks->contract.iterations;
    if (!hop.has_own_prior || hop.scene.known || iterations < 2 * fewest_iterations ||
        t + 2 < fewest_iterations || t + 1 == iterations)
        return false;
    std::swap(hop.estimate, hop.step);
    hop.front_end.reconcile({hop.y, hop.side}, hop.v, 1, hop.estimate, hop.size);
    if (t + 1 < fewest_iterations)
        return false;
    const ArrayOps& ops = array_ops();
    ops.add(hop.estimate, -1, hop.step, hop.step, hop.size);
    return ops.dot(hop.step, hop.step, hop.size) < negligible_step * hop.scene.noise * hop.size;
}

class Tracked final : public Networks
{
public:
    Tracked(model inner, std::shared_ptr<SpectrumTracker> tracker)
        : Networks(inner->contract), d_inner(std::move(inner)), d_tracker(std::move(tracker))
    {
    }

    void restart() const override { d_tracker->restart(); }

    void admit(const Hop& before, Hop& hop) const override
    {
        if (hop.scene.sensed && !hop.aligned && hop.solved)
            d_tracker->observe(before, hop);
    }

    // A hop that hides nothing needs only the curve's inverse.
    void prepare(Hop& hop) const override
    {
        hop.finished = hop.scene.sensed && !hop.saturation.needs_guess;
        if (hop.finished)
            hop.front_end.reconcile({hop.y, hop.side}, hop.y, 0, hop.v, hop.size);
        else
            d_inner->prepare(hop);
    }

    void f1(int t, Batch<Hop> hops) const override
    {
        d_inner->f1(t, hops);
        for (Hop* hop : hops)
            hop->finished = has_converged(*hop, t);
    }

    void f0(int t, Batch<Frame> frames) const override { d_inner->f0(t, frames); }
    const SolveNetworks& solve_networks() const override { return d_inner->solve_networks(); }
    int batch_samples() const override { return d_inner->batch_samples(); }
    bool reads_solve() const override { return true; }
    bool reads_mu() const override { return d_inner->reads_mu(); }
    bool reads_average(int t, const Scene& scene) const override
    {
        return d_inner->reads_average(t, scene);
    }

private:
    const model d_inner;
    const std::shared_ptr<SpectrumTracker> d_tracker;
};

} // namespace

std::vector<model> with_tracking(std::vector<model> models)
{
    std::shared_ptr<SpectrumTracker> tracker;
    for (model& each : models) {
        if (!each || !each->contract.tracks)
            continue;
        tracker = tracker ? tracker : std::make_shared<SpectrumTracker>();
        each = std::make_shared<Tracked>(each, tracker);
    }
    return models;
}

} // namespace gr::lmlvamp::kernel::legacy
