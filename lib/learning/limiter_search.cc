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
constexpr float near_share = 0.6f;

} // namespace

void LimiterSearch::start(float peak, float part_peak, FilteredSolver& solver)
{
    d_peak = peak;
    d_part_peak = part_peak;
    d_glances.clear();
    glance(solver);
}

void LimiterSearch::glance(FilteredSolver& solver)
{
    const auto& [hard, decimator] = limiters[d_glances.size()];
    d_fit.start(d_peak, d_part_peak, hard, decimator);
    solver.start_glance(d_fit);
}

bool LimiterSearch::go_on(FilteredSolver& solver)
{
    d_glances.push_back({d_fit, solver.cleaned_db(), solver.solution().surprise_db});
    if (d_glances.size() == std::size(limiters))
        return false;
    glance(solver);
    return true;
}

// A wrong limiter may clean the most, while it spoils other bins. So the likeliest is taken, of
// those that come near.
const ChainFit* LimiterSearch::best() const
{
    float needed_db = least_cleaned_db;
    for (const Glance& glance : d_glances)
        needed_db = std::max(needed_db, near_share * glance.cleaned_db);
    const Glance* best = nullptr;
    for (const Glance& glance : d_glances) {
        if (glance.cleaned_db > needed_db && (!best || glance.surprise_db < best->surprise_db))
            best = &glance;
    }
    return best ? &best->fit : nullptr;
}

} // namespace gr::lmlvamp::kernel
