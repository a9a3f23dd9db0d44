// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/solve_ahead.h"

namespace gr::lmlvamp::kernel {
namespace {

bool are_same(const SolveAhead::Plan& a, const SolveAhead::Plan& b)
{
    return a.inverse == b.inverse && a.rails.at == b.rails.at &&
           a.predictor.order == b.predictor.order && a.predictor.error == b.predictor.error &&
           a.predictor.taps == b.predictor.taps;
}

} // namespace

SolveAhead::SolveAhead(int workers, int size, Effort effort, const SolveNetworks& networks)
{
    for (int worker = 0; worker < workers && workers > 1; ++worker)
        d_attempts.emplace_back(size, effort, networks);
}

void SolveAhead::announce(long block, const Plan& plan, const Predictor& later)
{
    if (d_attempts.empty())
        return;
    const std::lock_guard lock(d_mutex);
    d_next = block, d_plan = plan, d_later = later;
}

Window* SolveAhead::begin(int worker, long block)
{
    Attempt& attempt = d_attempts[worker];
    attempt.block = -1;
    const std::lock_guard lock(d_mutex);
    if (!d_plan.inverse || !d_plan.predictor.order || d_plan.inverse->front_end.is_filtered())
        return nullptr;
    attempt.plan = d_plan;
    if (block > d_next)
        attempt.plan.predictor = d_later;
    return &attempt.bench.incoming;
}

void SolveAhead::solve(int worker, long block)
{
    Attempt& attempt = d_attempts[worker];
    attempt.bench.load(*attempt.plan.inverse, attempt.plan.rails);
    attempt.bench.solver.anticipate(attempt.plan.predictor);
    attempt.block = block;
}

Workbench* SolveAhead::claim(int worker, long block, const Plan& plan)
{
    if (d_attempts.empty())
        return nullptr;
    Attempt& attempt = d_attempts[worker];
    if (attempt.block != block || !are_same(attempt.plan, plan))
        return nullptr;
    attempt.bench.incoming.rails = plan.rails; // only the score reads their step
    return &attempt.bench;
}

void SolveAhead::restart()
{
    for (Attempt& attempt : d_attempts)
        attempt.block = -1;
    d_plan = {};
}

} // namespace gr::lmlvamp::kernel
