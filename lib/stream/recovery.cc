// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/recovery.h"

#include "dsp/flush_denormals.h"
#include <algorithm>
#include <stdexcept>

namespace gr::lmlvamp::kernel {
namespace {

// Hops that a thread takes through one stage at a time. More would not stay in its cache.
constexpr int native_stretch = 16;
// With no other thread to hand over to, fewer keep the whole ring of hops in the cache. Threads
// that share the solve take one block at a time too.
constexpr int short_stretch = SolveStage::block_hops;
// Threads idle at the start and the end of a call, for less than a stretch each.
constexpr int stretches_per_call = 8;

const Framing& validated(const Framing& framing)
{
    if (framing.size < 64 || framing.size > 16384 || framing.hop() % widest_vector)
        throw std::invalid_argument("the FFT size must be a multiple of 16 from 64 to 16384");
    return framing;
}

int workers_for(int threads, const ModelFamily& models)
{
    if (threads < 1 || threads > 64)
        throw std::invalid_argument("threads must be from 1 to 64");
    return std::min(threads, models.iterations() + 1);
}

} // namespace

Recovery::Recovery(const settings& settings, std::vector<model> models, const Framing& framing,
                   bool reference, int threads)
    : d_framing(validated(framing)), d_lag(framing.overlap), d_has_reference(reference),
      d_models(std::move(models)), d_workers(workers_for(threads, d_models)),
      d_batch_size(std::max(d_models.batch_samples() / hop_size(), 1)),
      d_stretch(std::max(d_batch_size, threads > 1 && !(framing.overlap && d_models.solves())
                                           ? native_stretch
                                           : short_stretch)),
      d_input(d_models, framing, reference, d_workers), d_output(framing)
{
    auto first = prepare(settings);
    adopt(first);
    for (int t = 0; t < d_models.iterations(); ++t)
        d_iterations.emplace_back(t, framing);
    for (int worker = 0; worker < d_workers; ++worker)
        d_workspaces.emplace_back(framing, d_batch_size);
    d_ring.resize(latency() + BandFilter::history - d_output.delay() + 2 + d_workers * d_stretch);
    for (auto& hop : d_ring)
        hop = std::make_unique<Hop>(hop_size());
    for (size_t i = 0; i < 2 * d_ring.size(); ++i)
        d_order.push_back(d_ring[i % d_ring.size()].get());
    for (size_t i = d_lag; i < d_order.size(); ++i)
        d_order[i]->before = d_order[i - d_lag];
    restart();
    d_pipeline.emplace(d_workers, d_models.iterations() + 2, d_stretch,
                       [this](auto... place) { work(place...); });
}

int Recovery::efficient_call() const
{
    return d_workers > 1 ? d_workers * std::max(d_stretch, native_stretch) * stretches_per_call
                         : d_batch_size;
}

Batch<Hop> Recovery::hops(long index, int count) const
{
    const auto first = &d_order[index % d_ring.size()];
    return {first, first + count};
}

Recovery::Buffers Recovery::buffers(int step) const
{
    const Buffers* piece = d_pieces;
    while (step >= piece->hops)
        step -= piece++->hops;
    const long at = static_cast<long>(step) * hop_size();
    return {piece->in ? piece->in + at : nullptr,
            piece->reference ? piece->reference + at : nullptr, piece->out + at, 1};
}

// Takes the first block that these steps complete, if all of its window is in this call.
void Recovery::solve_ahead(int worker, int first_step, int end_step)
{
    constexpr int block_hops = SolveStage::block_hops, window_hops = SolveStage::window_hops;
    const long taken = d_next - static_cast<long>(d_ring.size()); // hops, before this call
    const long block = (taken + first_step - SolveStage::lookahead + block_hops - 1) / block_hops;
    const long last = block * block_hops + SolveStage::lookahead - taken;
    if (!d_framing.overlap || last >= end_step || last + 1 < window_hops || !buffers(last).in)
        return;
    SolveAhead& ahead = d_input.solve().ahead();
    Window* window = ahead.begin(worker, block);
    if (!window)
        return;
    for (int i = 0; i < window_hops; ++i) {
        d_ops.read(buffers(last + 1 - window_hops + i).in,
                   window->samples() + (i * hop_size() - Window::margin), hop_size());
    }
    ahead.solve(worker, block);
}

void Recovery::take_in(int worker, long index, int step)
{
    const int n = hop_size();
    Hop& newest = hop(index);
    const Buffers from = buffers(step);
    newest.padding = !from.in;
    newest.bad.reset();
    if (from.in) {
        const bool has_bad = !d_ops.read(from.in, newest.raw, n) && d_framing.overlap;
        for (int i = 0; has_bad && i < n; ++i)
            newest.bad[i] = from.in[i] != Sample(newest.raw.re[i], newest.raw.im[i]);
        if (from.reference)
            d_ops.read(from.reference, newest.reference, n);
    } else {
        zero(newest.raw, n);
        zero(newest.reference, n);
    }
    const long due = index - d_input.lookahead();
    d_input.take(hops(due + d_lag, d_input.lookahead() + 1 - d_lag), *d_configuration, worker);
    d_input.admit(hop(due - d_lag), hop(due), hop(due + d_lag), *d_configuration);
}

void Recovery::iterate(int t, Batch<Hop> hops, Workspace& work)
{
    d_iterations[t].denoise_samples(hops, work);
    if (t + 1 == d_models.iterations()) {
        for (Hop* hop : hops) {
            d_output.judge(*hop);
            // The last f0 serves the wanted band alone.
            hop->corrected = hop->networks && hop->networks->has_last_gain() && stated().wanted;
        }
    }
    d_iterations[t].denoise_spectrum(hops, d_configuration->prior, work);
}

void Recovery::give_out(long index, int step)
{
    d_output.mix(hop(index), *d_configuration);
    BandFilter::Input outputs;
    for (size_t age = 0; age < outputs.size(); ++age)
        outputs[age] = hop(index - age).output;
    d_output.write(outputs, *d_configuration, buffers(step).out);
}

// The stages are the input, each iteration, and the output.
void Recovery::work(int worker, int stage, int first_step, int end_step)
{
    const FlushDenormals guard;
    if (stage == Pipeline::ahead)
        return solve_ahead(worker, first_step, end_step);
    const int t = stage - 1;
    const bool iterates = t >= 0 && t < d_models.iterations();
    for (int step = first_step; step < end_step; step += iterates ? d_batch_size : 1) {
        const long index = d_next + step, due = index - d_input.lookahead() - d_lag * t;
        if (stage == 0)
            take_in(worker, index, step);
        else if (iterates)
            iterate(t, hops(due, std::min(d_batch_size, end_step - step)), d_workspaces[worker]);
        else
            give_out(due, step);
    }
}

void Recovery::process(std::initializer_list<Buffers> pieces)
{
    int hops = 0;
    for (const Buffers& piece : pieces)
        hops += piece.hops;
    d_pieces = pieces.begin();
    d_pipeline->run(hops);
    d_next += hops;
}

std::unique_ptr<Configuration> Recovery::prepare(const settings& settings) const
{
    auto configuration = std::make_unique<Configuration>(settings, d_framing);
    d_models.check(*configuration, d_has_reference);
    // Only the solve undoes a filter or a baseband stage.
    const auto& given = configuration->given.front_end;
    const bool solves = d_framing.overlap && (d_models.solves() || d_models.reads_solve());
    if (given && given->shape().baseband && !(d_framing.overlap && d_models.solves()))
        throw std::invalid_argument(
            "a profile with baseband terms needs the stream block, and the fast or best model");
    if (given && given->is_filtered() && !solves)
        throw std::invalid_argument(
            "a profile with oversampling needs the stream block, and the fast or best model");
    return configuration;
}

void Recovery::adopt(std::unique_ptr<Configuration>& configuration)
{
    d_configuration.swap(configuration);
    const auto front_end_of = [](const settings& s) {
        return std::tie(s.front_end, s.sat_level_dbfs, s.profile);
    };
    if (!configuration || front_end_of(configuration->stated) != front_end_of(stated()))
        d_input.reset(d_configuration->given);
    d_input.solve().losses().set_timing(stated());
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

void Recovery::reset()
{
    d_input.reset(d_configuration->given);
    d_output.reset();
}

void Recovery::set_remove_impulses(bool removes)
{
    if (removes && !d_framing.overlap)
        throw std::invalid_argument("impulses are removed only from a stream, and not from frames");
    d_input.solve().losses().set_removes(removes);
}

void Recovery::retune()
{
    d_input.chooser().retune();
    d_input.solve().losses().reset();
    d_output.monitor().reset();
}

Status Recovery::status() const
{
    Status status{d_output.monitor().report(stated(), d_input.chooser().has_seen_curve()), {}, {}};
    d_input.describe(*d_configuration, status);
    if (status.state == State::recovering && d_output.has_cut_frames()) {
        status.state = State::not_periodic;
        status.gain_db = status.floor_drop_db = 0;
        status.best_channel.reset();
    }
    return status;
}

} // namespace gr::lmlvamp::kernel
