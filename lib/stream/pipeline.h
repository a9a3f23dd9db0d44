// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace gr::lmlvamp::kernel {

// Runs a pipeline on several threads. Each thread takes a stretch of steps through every stage, so
// its samples stay in one cache. A stage takes the stretches in order, as with one thread. With
// several threads, a stage `ahead` comes first, which waits for nothing.
class Pipeline
{
public:
    using Job = std::function<void(int worker, int stage, int first_step, int end_step)>;

    static constexpr int ahead = -1;

    Pipeline(int workers, int stages, int longest_stretch, Job job);
    ~Pipeline();

    // Returns when steps 0 to `steps` have passed every stage. The caller is worker 0.
    void run(int steps);

private:
    void take_stretches(int worker);
    void help(int worker);
    template <class Condition>
    void await(Condition holds);
    void announce();

    const Job d_job;
    const bool d_is_shared;
    const int d_longest_stretch; // steps
    // Steps are counted from construction, so that a late thread cannot mistake one run for
    // another.
    long d_start = 0;
    std::atomic<long> d_claimed{0}, d_end{0}, d_stretch{1};
    std::vector<std::atomic<long>> d_done; // for each stage
    std::atomic<int> d_sleepers{0};
    std::atomic<bool> d_closing{false};
    std::mutex d_mutex;
    std::condition_variable d_moved;
    std::vector<std::thread> d_threads;
};

} // namespace gr::lmlvamp::kernel
