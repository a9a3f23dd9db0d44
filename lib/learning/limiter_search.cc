// SPDX-License-Identifier: GPL-3.0-or-later
#include "learning/limiter_search.h"

namespace gr::lmlvamp::kernel {
namespace {

using Converter = Decimator::Converter;

// An amplifier's products fall off so fast that twice the rate serves for any.
constexpr struct {
    bool hard;
    Decimator decimator;
} limiters[] = {
    {false, {2}},
    {true, {4}},
    {true, {3}},
    {true, {2}},
    {true, {2, Converter::real_from_i}},
    {true, {2, Converter::real_from_q}},
};

constexpr float least_cleaned_db = 0.1f; // a lone carrier's one ghost gives several times this

} // namespace

void LimiterSearch::start(float peak, float part_peak, FilteredSolver& solver)
{
    d_peak = peak;
    d_part_peak = part_peak;
    d_best_db = d_next = 0;
    glance(solver);
}

void LimiterSearch::glance(FilteredSolver& solver)
{
    const auto& [hard, decimator] = limiters[d_next++];
    d_fit.start(d_peak, d_part_peak, hard, decimator);
    solver.start_glance(d_fit);
}

bool LimiterSearch::go_on(FilteredSolver& solver)
{
    if (solver.cleaned_db() > d_best_db) {
        d_best_db = solver.cleaned_db();
        d_best = d_fit;
    }
    if (d_next == std::size(limiters))
        return false;
    glance(solver);
    return true;
}

const ChainFit* LimiterSearch::best() const
{
    return d_best_db > least_cleaned_db ? &d_best : nullptr;
}

} // namespace gr::lmlvamp::kernel
