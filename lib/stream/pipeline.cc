// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/pipeline.h"

#include <algorithm>
#include <chrono>

namespace gr::lmlvamp::kernel {
namespace {

// Most waits are for one stage of one stretch, which is shorter than a sleep and a wake-up.
constexpr std::chrono::microseconds patience{50};
constexpr int shortest_stretch = 4;

} // namespace

Pipeline::Pipeline(int workers, int stages, int longest_stretch, Job job)
    : d_job(std::move(job)), d_is_shared(workers > 1), d_longest_stretch(longest_stretch),
      d_done(stages)
{
    for (int worker = 1; worker < workers; ++worker)
        d_threads.emplace_back([this, worker] { help(worker); });
}

Pipeline::~Pipeline()
{
    d_closing = true;
    announce();
    for (auto& thread : d_threads)
        thread.join();
}

template <class Condition>
void Pipeline::await(Condition holds)
{
    if (holds())
        return;
    const auto deadline = std::chrono::steady_clock::now() + patience;
    while (std::chrono::steady_clock::now() < deadline) {
        std::this_thread::yield();
        if (holds())
            return;
    }
    std::unique_lock lock(d_mutex);
    ++d_sleepers;
    d_moved.wait(lock, holds);
    --d_sleepers;
}

void Pipeline::announce()
{
    if (d_sleepers) {
        const std::lock_guard lock(d_mutex);
        d_moved.notify_all();
    }
}

void Pipeline::take_stretches(int worker)
{
    while (true) {
        long first = d_claimed;
        const long end = std::min(first + d_stretch, d_end.load());
        if (first >= end)
            return;
        if (!d_claimed.compare_exchange_weak(first, end))
            continue;
        const long start = d_start; // the run cannot end before this stretch does
        if (d_is_shared)
            d_job(worker, ahead, first - start, end - start);
        for (size_t stage = 0; stage < d_done.size(); ++stage) {
            await([&] { return d_done[stage] == first; });
            d_job(worker, stage, first - start, end - start);
            d_done[stage] = end;
            announce();
        }
    }
}

void Pipeline::help(int worker)
{
    while (!d_closing) {
        take_stretches(worker);
        await([&] { return d_closing || d_claimed < d_end; });
    }
}

void Pipeline::run(int steps)
{
    d_start = d_end;
    const int workers = static_cast<int>(d_threads.size()) + 1;
    d_stretch = std::clamp((steps + workers - 1) / workers, shortest_stretch, d_longest_stretch);
    d_end += steps;
    if (steps > d_stretch)
        announce();
    take_stretches(0);
    await([&] { return d_done.back() == d_end; });
}

} // namespace gr::lmlvamp::kernel
