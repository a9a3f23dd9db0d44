// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/intake.h"
#include "kernel/monitor.h"
#include "kernel/relay.h"
#include "kernel/spectral_step.h"
#include <deque>

namespace gr::lmlvamp::kernel {

// Learned ML-VAMP on whole hops. With overlap, each iteration runs one hop behind the one before.
class LMLVAMP_API Recovery
{
public:
    Recovery(const settings& settings, std::vector<model> models, const Framing& framing,
             bool reference, int threads);

    int hop_size() const { return d_framing.hop(); }
    // Hops from input to output.
    int latency() const { return d_intake.lookahead() + d_lag * d_intake.iterations(); }
    const settings& stated() const { return d_plan->stated; }
    Status status() const;

    // Checks settings, and does the slow part of taking them on. It may run beside `process`.
    std::unique_ptr<Plan> plan(const settings& settings) const;
    // Takes on a plan, and leaves the old one in its place.
    void adopt(std::unique_ptr<Plan>& plan);
    // Empties the pipeline.
    void restart();
    // Drops what was sensed.
    void forget();
    // A null `in` pads the stream's end. `reference` is null if and only if there is none.
    void process(const Sample* in, const Sample* reference, Sample* out, int hops);

private:
    Hop& hop(long index);
    void work(int worker, int stage, int first_step, int end_step);
    void take_in(long index, int step);
    void iterate(int t, long index, Transform& transform);
    void finish(Hop& before, Hop& hop, Transform& transform);
    void give_out(Hop& hop, int step);

    const SampleOps& d_ops = sample_ops();
    const Framing d_framing;
    const int d_lag; // hops by which a frame's first hop precedes its last
    Intake d_intake;
    Monitor d_monitor;
    std::unique_ptr<Plan> d_plan;
    std::vector<SpectralStep> d_steps;
    std::deque<Transform> d_transforms; // one for each thread
    std::vector<Hop> d_ring;
    long d_next = 0;
    float d_trust = 1;

    const Sample *d_in = nullptr, *d_reference = nullptr;
    Sample* d_out = nullptr;
    std::optional<Relay> d_relay;
};

} // namespace gr::lmlvamp::kernel
