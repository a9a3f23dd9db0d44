// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stream/input_stage.h"
#include "stream/output_stage.h"
#include "stream/pipeline.h"
#include "vamp/iteration.h"
#include <deque>

namespace gr::lmlvamp::kernel {

// Takes whole hops through the input stage, each iteration and the output stage. With overlap,
// each iteration runs one hop behind the one before.
class LMLVAMP_API Recovery
{
public:
    struct Buffers {
        const Sample *in, *reference;
        Sample* out;
        int hops;
    };

    Recovery(const settings& settings, std::vector<model> models, const Framing& framing,
             bool reference, int threads);

    int hop_size() const { return d_framing.hop(); }
    bool has_reference() const { return d_has_reference; }
    // Hops from input to output.
    int latency() const
    {
        return d_input.lookahead() + d_lag * d_models.iterations() + d_output.delay();
    }
    // The hops that a call must bring to keep every thread and every batch full.
    int efficient_call() const;
    const settings& stated() const { return d_configuration->stated; }
    Status status() const;
    const ProvenFrontEnd& proven() const { return d_output.proven(); }

    // Checks settings, and does the slow part of taking them on. It may run beside `process`.
    std::unique_ptr<Configuration> prepare(const settings& settings) const;
    // Takes on a configuration, and leaves the old one in its place.
    void adopt(std::unique_ptr<Configuration>& configuration);
    // Empties the pipeline.
    void restart();
    // Drops what was sensed.
    void reset();
    // The signals may be new, and the receiver is not.
    void retune();
    // Until this many more samples have come, learning does not spread out its work.
    void hurry(long samples) { d_input.chooser().hurry(samples); }
    void set_pace(Pace pace, bool on_trial) { d_input.solve().set_pace(pace, on_trial); }
    void set_bypass(bool bypass) { d_output.set_bypass(bypass); }
    // Throws std::invalid_argument for frames.
    void set_remove_impulses(bool removes);
    bool bypass() const { return d_output.bypass(); }
    // A null `in` pads the stream's end. `reference` is null if and only if there is none.
    void process(const Sample* in, const Sample* reference, Sample* out, int hops)
    {
        process({{in, reference, out, hops}});
    }
    // The same for hops that lie in several places, which threads and batches may then span.
    void process(std::initializer_list<Buffers> pieces);

private:
    Hop& hop(long index) { return *d_order[index % d_ring.size()]; }
    Batch<Hop> hops(long index, int count) const;
    Buffers buffers(int step) const;
    void work(int worker, int stage, int first_step, int end_step);
    void solve_ahead(int worker, int first_step, int end_step);
    void take_in(int worker, long index, int step);
    void iterate(int t, Batch<Hop> hops, Workspace& work);
    void give_out(long index, int step);

    const ArrayOps& d_ops = array_ops();
    const Framing d_framing;
    const int d_lag; // hops by which a frame's first hop precedes its last
    const bool d_has_reference;
    const ModelFamily d_models;
    const int d_workers;
    const int d_batch_size, d_stretch; // hops
    InputStage d_input;
    std::vector<Iteration> d_iterations;
    OutputStage d_output;
    std::unique_ptr<Configuration> d_configuration;
    std::deque<Workspace> d_workspaces; // one for each thread
    std::vector<std::unique_ptr<Hop>> d_ring;
    std::vector<Hop*> d_order; // the ring twice over, so that a batch need not wrap around
    long d_next = 0;

    const Buffers* d_pieces = nullptr;
    std::optional<Pipeline> d_pipeline;
};

} // namespace gr::lmlvamp::kernel
