// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/recovery.h"

#include "dsp/flush_denormals.h"
#include <algorithm>
#include <stdexcept>

namespace gr::lmlvamp::kernel {
namespace {

const Framing& validated(const Framing& framing)
{
    if (framing.size < 64 || framing.size > 16384 || framing.hop() % widest_vector)
        throw std::invalid_argument("the FFT size must be a multiple of 16 from 64 to 16384");
    return framing;
}

} // namespace

Recovery::Recovery(const settings& settings, std::vector<model> models, const Framing& framing,
                   bool reference, int threads)
    : d_framing(validated(framing)), d_lag(framing.overlap), d_has_reference(reference),
      d_models(std::move(models)), d_input(d_models, framing, reference), d_output(framing)
{
    if (threads < 1 || threads > 64)
        throw std::invalid_argument("threads must be from 1 to 64");
    auto first = prepare(settings);
    adopt(first);
    for (int t = 0; t < d_models.iterations(); ++t)
        d_iterations.emplace_back(t, framing);
    threads = std::min(threads, d_models.iterations() + 1);
    for (int worker = 0; worker < threads; ++worker)
        d_workspaces.emplace_back(framing);
    d_ring.resize(latency() + BandFilter::history - d_output.delay() + 2 +
                  threads * Pipeline::longest_stretch);
    for (auto& hop : d_ring)
        hop = std::make_unique<Hop>(hop_size());
    restart();
    d_pipeline.emplace(threads, d_models.iterations() + 2,
                       [this](auto... place) { work(place...); });
}

void Recovery::take_in(long index, int step)
{
    const int n = hop_size();
    Hop& newest = hop(index);
    newest.padding = !d_in;
    if (d_in) {
        d_ops.read(d_in + step * n, newest.raw, n);
        if (d_reference)
            d_ops.read(d_reference + step * n, newest.reference, n);
    } else {
        zero(newest.raw, n);
        zero(newest.reference, n);
    }
    const long due = index - d_input.lookahead();
    d_input.sense(newest, hop(due), *d_configuration);
    d_input.measure(hop(due + d_lag), *d_configuration);
    d_input.admit(hop(due - d_lag), hop(due), hop(due + d_lag), *d_configuration);
}

void Recovery::iterate(int t, long index, Workspace& work)
{
    Hop &now = hop(index), &before = hop(index - d_lag);
    d_iterations[t].denoise_samples(now);
    if (t + 1 == d_models.iterations()) {
        d_output.judge(now);
        // The last f0 serves the wanted band alone.
        now.corrected = now.networks && now.networks->has_last_gain() && stated().wanted;
    }
    d_iterations[t].denoise_spectrum(before, now, d_configuration->prior, work);
}

void Recovery::give_out(long index, int step)
{
    d_output.mix(hop(index), *d_configuration);
    BandFilter::Input outputs;
    for (size_t age = 0; age < outputs.size(); ++age)
        outputs[age] = hop(index - age).output;
    d_output.write(outputs, *d_configuration, d_out + step * hop_size());
}

// The stages are the input, each iteration, and the output.
void Recovery::work(int worker, int stage, int first_step, int end_step)
{
    const FlushDenormals guard;
    const int t = stage - 1;
    for (int step = first_step; step < end_step; ++step) {
        const long index = d_next + step, due = index - d_input.lookahead() - d_lag * t;
        if (stage == 0)
            take_in(index, step);
        else if (t < d_models.iterations())
            iterate(t, due, d_workspaces[worker]);
        else
            give_out(due, step);
    }
}

void Recovery::process(const Sample* in, const Sample* reference, Sample* out, int hops)
{
    d_in = in;
    d_reference = reference;
    d_out = out;
    d_pipeline->run(hops);
    d_next += hops;
}

std::unique_ptr<Configuration> Recovery::prepare(const settings& settings) const
{
    auto configuration = std::make_unique<Configuration>(settings, d_framing);
    d_models.check(*configuration, d_has_reference);
    return configuration;
}

void Recovery::adopt(std::unique_ptr<Configuration>& configuration)
{
    d_configuration.swap(configuration);
    d_output.monitor().set_memory(stated().status_interval * stated().sample_rate / hop_size());
}

void Recovery::restart()
{
    for (auto& hop : d_ring)
        hop->clear();
    for (auto& iteration : d_iterations)
        iteration.restart();
    d_input.restart();
    d_output.restart();
    d_next = static_cast<long>(d_ring.size());
}

void Recovery::forget()
{
    d_input.forget();
    d_output.forget();
}

Status Recovery::status() const
{
    Status status{d_output.monitor().report(stated()), {}};
    d_input.describe(*d_configuration, status);
    return status;
}

} // namespace gr::lmlvamp::kernel
