// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

namespace gr::lmlvamp::kernel {

// Runs a job on a thread of its own, at a pace that is counted in work and not in time. The job
// counts as finished once the stream has paid for all that it did, and the stream waits if it has
// paid for more than is done. So the result arrives at the same sample on every run.
class PacedJob
{
public:
    explicit PacedJob(std::function<void()> job);
    ~PacedJob();

    // For the stream.
    bool is_running() const { return d_running; }
    void start();
    // Returns true if the job has now finished.
    bool pay(long work);
    // So much of the work to come needs no pay, until a job is cancelled.
    void lend(long work) { d_lent = work; }
    // Returns once the job has stopped.
    void cancel();

    // For the job. It throws if the job was cancelled.
    void count(long work);

private:
    struct Cancelled {
    };

    void serve();
    void await(long work);

    const std::function<void()> d_job;
    bool d_running = false;
    long d_paid = 0, d_lent = 0;
    std::atomic<long> d_done{0}, d_awaited{-1};
    std::atomic<bool> d_busy{false}, d_cancelled{false};
    bool d_closing = false;
    std::mutex d_mutex;
    std::condition_variable d_moved;
    std::thread d_thread;
};

} // namespace gr::lmlvamp::kernel
