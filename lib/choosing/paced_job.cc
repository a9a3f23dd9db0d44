// SPDX-License-Identifier: GPL-3.0-or-later
#include "choosing/paced_job.h"

#include "dsp/flush_denormals.h"
#include <algorithm>
#include <climits>

namespace gr::lmlvamp::kernel {

PacedJob::PacedJob(std::function<void()> job) : d_job(std::move(job)), d_thread([this] { serve(); })
{
}

PacedJob::~PacedJob()
{
    cancel();
    {
        const std::lock_guard lock(d_mutex);
        d_closing = true;
    }
    d_moved.notify_all();
    d_thread.join();
}

void PacedJob::serve()
{
    const FlushDenormals guard;
    std::unique_lock lock(d_mutex);
    while (d_moved.wait(lock, [&] { return d_busy || d_closing; }), d_busy) {
        lock.unlock();
        try {
            d_job();
        } catch (const Cancelled&) {
        }
        lock.lock();
        d_busy = false;
        d_moved.notify_all();
    }
}

void PacedJob::start()
{
    {
        const std::lock_guard lock(d_mutex);
        d_done = d_paid = 0;
        d_cancelled = false;
        d_busy = d_running = true;
    }
    d_moved.notify_all();
}

void PacedJob::count(long work)
{
    if (d_cancelled)
        throw Cancelled();
    const long done = d_done += work, awaited = d_awaited;
    if (awaited >= 0 && done > awaited) {
        const std::lock_guard lock(d_mutex);
        d_moved.notify_all();
    }
}

// Until the job has done more than this, or has ended.
void PacedJob::await(long work)
{
    const auto holds = [&] { return !d_busy || d_done > work; };
    if (holds())
        return;
    std::unique_lock lock(d_mutex);
    d_awaited = work;
    d_moved.wait(lock, holds);
    d_awaited = -1;
}

bool PacedJob::pay(long work)
{
    await((d_paid += work) + d_lent);
    d_running = d_done > d_paid + d_lent;
    if (!d_running)
        d_lent -= std::max(d_done - d_paid, 0l);
    return !d_running;
}

void PacedJob::cancel()
{
    d_cancelled = true;
    await(LONG_MAX);
    d_lent = 0;
    d_running = false;
}

} // namespace gr::lmlvamp::kernel
