// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace gr::lmlvamp::kernel {

// Runs a pipeline on several threads. Each takes a run of steps once the one before has done it,
// so the result is that of one thread.
class Relay
{
public:
    static constexpr int stretch = 16;       // steps between hand-overs
    static constexpr int lead = 4 * stretch; // how far the first thread may run ahead of the last

    using Job = std::function<void(int worker, int first_step, int end_step)>;

    Relay(int workers, Job job);
    ~Relay();

    // Returns when every worker has done steps 0 to `steps`. The caller is worker 0.
    void run(int steps);

private:
    void follow(int worker);

    const Job d_job;
    std::mutex d_mutex;
    std::condition_variable d_moved;
    std::vector<int> d_done;
    bool d_closing = false;
    std::vector<std::thread> d_threads;
};

} // namespace gr::lmlvamp::kernel
