// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/relay.h"

#include <algorithm>

namespace gr::lmlvamp::kernel {

Relay::Relay(int workers, Job job) : d_job(std::move(job)), d_done(workers)
{
    for (int worker = 1; worker < workers; ++worker)
        d_threads.emplace_back([this, worker] { follow(worker); });
}

Relay::~Relay()
{
    {
        std::lock_guard lock(d_mutex);
        d_closing = true;
    }
    d_moved.notify_all();
    for (auto& thread : d_threads)
        thread.join();
}

void Relay::follow(int worker)
{
    std::unique_lock lock(d_mutex);
    while (true) {
        d_moved.wait(lock, [&] { return d_closing || d_done[worker] < d_done[worker - 1]; });
        if (d_closing)
            return;
        const int first = d_done[worker], end = std::min(first + stretch, d_done[worker - 1]);
        lock.unlock();
        d_job(worker, first, end);
        lock.lock();
        d_done[worker] = end;
        d_moved.notify_all();
    }
}

void Relay::run(int steps)
{
    if (d_threads.empty() || steps <= stretch) { // too little to be worth a wake-up
        for (size_t worker = 0; worker < d_done.size(); ++worker)
            d_job(worker, 0, steps);
        return;
    }
    std::unique_lock lock(d_mutex);
    std::fill(d_done.begin(), d_done.end(), 0);
    for (int first = 0; first < steps; first += stretch) {
        const int end = std::min(first + stretch, steps);
        d_moved.wait(lock, [&] { return end - d_done.back() <= lead; });
        lock.unlock();
        d_job(0, first, end);
        lock.lock();
        d_done[0] = end;
        d_moved.notify_all();
    }
    d_moved.wait(lock, [&] { return d_done.back() == steps; });
}

} // namespace gr::lmlvamp::kernel
