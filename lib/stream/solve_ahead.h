// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solve/solver.h"
#include <deque>
#include <mutex>

namespace gr::lmlvamp::kernel {

// A block, and the solver that works on it.
struct Workbench {
    Workbench(int size, Effort effort, const SolveNetworks& networks)
        : incoming(size, effort.reach), equalised(incoming), solver(size, effort, networks)
    {
    }

    // Takes the samples in `incoming`.
    void load(const Inverse& inverse, const Rails& rails)
    {
        incoming.close(rails);
        window = &incoming.equalised(inverse.front_end, equalised);
        solver.load(*window, inverse, inverse.front_end.distorts());
    }

    Window incoming, equalised;
    const Window* window = &incoming; // one of those two
    Solver solver;
};

// Lets threads share the solve. While a thread waits for its turn, it solves its block as the last
// block was solved. That result is used only if the turn then calls for the very same solve, so the
// output does not depend on the threads.
class SolveAhead
{
public:
    // All that the first pass over a block depends on, besides its samples.
    struct Plan {
        std::shared_ptr<const Inverse> inverse; // null if there is nothing to solve
        Rails rails;
        Predictor predictor;
    };

    // A lone thread never waits, and gets no workbench.
    SolveAhead(int workers, int size, Effort effort, const SolveNetworks& networks);

    // The plan for the next `block`, and the predictor for those after it.
    void announce(long block, const Plan& plan, const Predictor& later);
    // The window to put the samples of a worker's next block in. Null if there is nothing to solve.
    Window* begin(int worker, long block);
    void solve(int worker, long block);
    // The worker's workbench, if it has solved that block by this plan.
    Workbench* claim(int worker, long block, const Plan& plan);
    // Blocks are counted afresh.
    void restart();

private:
    struct Attempt {
        Attempt(int size, Effort effort, const SolveNetworks& networks)
            : bench(size, effort, networks)
        {
        }

        Workbench bench;
        Plan plan;
        long block = -1;
    };

    std::deque<Attempt> d_attempts;
    std::mutex d_mutex;
    long d_next = 0;
    Plan d_plan;
    Predictor d_later;
};

} // namespace gr::lmlvamp::kernel
