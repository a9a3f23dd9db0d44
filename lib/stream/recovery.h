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
    Recovery(const settings& settings, std::vector<model> models, const Framing& framing,
             bool reference, int threads);

    int hop_size() const { return d_framing.hop(); }
    // Hops from input to output.
    int latency() const
    {
        return d_input.lookahead() + d_lag * d_models.iterations() + d_output.delay();
    }
    const settings& stated() const { return d_configuration->stated; }
    Status status() const;

    // Checks settings, and does the slow part of taking them on. It may run beside `process`.
    std::unique_ptr<Configuration> prepare(const settings& settings) const;
    // Takes on a configuration, and leaves the old one in its place.
    void adopt(std::unique_ptr<Configuration>& configuration);
    // Empties the pipeline.
    void restart();
    // Drops what was sensed.
    void forget();
    // Until this many more samples have come, learning does not spread out its work.
    void hurry(long samples) { d_input.learner().hurry(samples / hop_size()); }
    // A null `in` pads the stream's end. `reference` is null if and only if there is none.
    void process(const Sample* in, const Sample* reference, Sample* out, int hops);

private:
    Hop& hop(long index) { return *d_ring[index % d_ring.size()]; }
    void work(int worker, int stage, int first_step, int end_step);
    void take_in(long index, int step);
    void iterate(int t, long index, Workspace& work);
    void give_out(long index, int step);

    const ArrayOps& d_ops = array_ops();
    const Framing d_framing;
    const int d_lag; // hops by which a frame's first hop precedes its last
    const bool d_has_reference;
    const ModelFamily d_models;
    InputStage d_input;
    std::vector<Iteration> d_iterations;
    OutputStage d_output;
    std::unique_ptr<Configuration> d_configuration;
    std::deque<Workspace> d_workspaces; // one for each thread
    std::vector<std::unique_ptr<Hop>> d_ring;
    long d_next = 0;

    const Sample *d_in = nullptr, *d_reference = nullptr;
    Sample* d_out = nullptr;
    std::optional<Pipeline> d_pipeline;
};

} // namespace gr::lmlvamp::kernel
