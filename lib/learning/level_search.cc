// SPDX-License-Identifier: GPL-3.0-or-later
#include "learning/level_search.h"

#include <bitset>
#include <boost/math/tools/minima.hpp>
#include <cmath>
#include <cstdint>
#include <functional>

namespace gr::lmlvamp::kernel::level {
namespace {

constexpr float db = 0.2303f;        // of power, in nats
constexpr float margin = 0.25f * db; // by which an inverse must beat the plain signal
constexpr float lowest = 0.96f;      // level, relative to the top amplitude
constexpr float near_limit = 0.85f;  // top amplitude, relative to the level
constexpr float tall = 0.45f;        // edge exponent, below which the amplitudes stand in a pile
constexpr float vague = 0.03f;       // standard deviation of a log level that says little
constexpr int overhead = 3;          // passes: what the amplitudes and their edge cost

constexpr float square(float x) { return x * x; }

// The fourth largest, so that a stray sample or two do not count.
float top_of(const std::vector<float>& amplitudes)
{
    std::array<float, 4> largest;
    std::partial_sort_copy(amplitudes.begin(), amplitudes.end(), largest.begin(), largest.end(),
                           std::greater<>());
    return largest.back();
}

// A weak signal's few codes, or a constellation's few rings, do not trace a curve.
bool has_few_levels(const std::vector<float>& amplitudes, float top)
{
    std::bitset<128> seen;
    const float scale = seen.size() / top;
    for (const float amplitude : amplitudes)
        seen[static_cast<int>(std::min(amplitude * scale, seen.size() - 1.f))] = true;
    return seen.count() < 12;
}

Estimate estimate_from(const Edge& edge)
{
    // The edge's law is an approximation, and a worse one as the pile thins.
    const float misfit = edge.noise * (0.1f + 0.3f * edge.exponent) + 3e-5f;
    return {edge.level, edge.variance + square(misfit), true};
}

// How much worse than the optimum an edge may score. The taller its pile, the surer it is.
float slack(const Edge& edge) { return 4 * db * std::exp(-5 * edge.exponent); }

} // namespace

Finding Search::operator()(const Snapshot& snapshot, const std::optional<Estimate>& held,
                           bool stated)
{
    d_scorer.load(snapshot);
    d_top = top_of(d_scorer.amplitudes());
    const auto edge = d_fit_edge(d_scorer.amplitudes(), d_top);

    // A pile where one was proved before needs no new proof.
    if (edge && edge->exponent < 0.9f && held && held->from_edge) {
        const Estimate estimate = estimate_from(*edge);
        if (square(std::log(estimate.level / held->level)) < 4 * estimate.variance)
            return {estimate, false, true, overhead};
    }

    // Nor does a level that is still the optimum.
    if (held && !(edge && edge->exponent < tall)) {
        if (const auto estimate = polish(held->level, edge && d_top > near_limit * held->level))
            return {estimate, false, false, d_scorer.passes() + overhead};
    }

    d_plain = surprise(no_limit(), false);
    Finding finding;
    const float first_gain = gain(1.1f * d_top);
    if ((first_gain > 0 || gain(3 * d_top) > 0) && !has_few_levels(d_scorer.amplitudes(), d_top)) {
        d_strong_distortion = first_gain > 5 * db;
        finding = fit(edge, stated);
    }
    if (held && !finding.estimate)
        finding.refutes = d_top > 1.2f * held->level || gain(held->level) < -margin;
    finding.passes = d_scorer.passes() + overhead;
    return finding;
}

Finding Search::fit(const std::optional<Edge>& edge, bool stated)
{
    // Uneven noise is the better model near the limit, and the worse one far from it.
    Optimum best = optimise(edge.has_value());
    if (best.uneven && d_top < near_limit * best.level)
        best = optimise(false);
    if (best.gain < margin || (best.uneven && gain(std::max(best.level, 1.1f * d_top)) < margin))
        return {};

    // An edge may be just the signal's own peak, so it must do nearly as well as the optimum.
    Finding finding;
    if (edge && surprise(edge->level, best.uneven) < best.surprise + slack(*edge)) {
        finding.estimate = estimate_from(*edge);
        finding.compressed = best.gain > 3 * db && share_below(0.7f * edge->level) > 0;
    } else {
        finding.estimate =
            polish(best.level, best.uneven).value_or(Estimate{best.level, square(vague), false});
    }
    const float level = finding.estimate->level;
    if (edge && edge->exponent < tall && jumps_to(edge->level))
        return {};
    if (!(stated && finding.compressed) && !sharpens(level))
        finding.estimate.reset();
    return finding;
}

// The optimum narrows as the level nears the top amplitude, so the search's steps do too.
float Search::level_at(float position) const { return d_top * (lowest + std::exp(position)); }

float Search::surprise(float level, bool uneven)
{
    // Past the knee the inverse mostly amplifies noise, which only strong distortion outweighs.
    return d_scorer.surprise(level, uneven && d_strong_distortion ? 0.99f : 0.98f, uneven);
}

float Search::gain(float level) { return d_plain - surprise(level, false); }

Search::Optimum Search::optimise(bool uneven)
{
    std::uintmax_t steps = 9;
    const auto [position, least] = boost::math::tools::brent_find_minima(
        [&](float x) { return surprise(level_at(x), uneven); }, -4.f, uneven ? -0.5f : 1.2f, 7,
        steps);
    const float plain = uneven ? surprise(no_limit(), true) : d_plain;
    return {level_at(position), least, plain - least, uneven};
}

// Fits a parabola to the score around a level. Gives nothing unless a clear optimum is there.
std::optional<Estimate> Search::polish(float level, bool uneven)
{
    constexpr float step = 0.1f;
    const float gap = level / d_top - lowest;
    if (gap < 0.01f || gap > 4)
        return std::nullopt;
    const float centre = std::log(gap);
    const auto score = [&](float offset) { return surprise(level_at(centre + offset), uneven); };
    const float below = score(-step), above = score(step), bend = below + above - 2 * score(0);
    if (!(std::abs(below - above) < 3 * bend))
        return std::nullopt;
    // The window and the cells leave about a third of the samples' worth.
    const float variance = 3 * square(step * gap / (lowest + gap)) / (bend * Snapshot::size);
    if (variance > square(vague))
        return std::nullopt;
    return Estimate{level_at(centre + step * (below - above) / (2 * bend)),
                    variance + square(0.002f), false};
}

// The likelihood also rewards making a clean constant envelope more Gaussian. Flatness does not,
// so it is the proof. These inverses are gentle, which spares the noise near the limit.
bool Search::sharpens(float level)
{
    // Deep in saturation only the few samples off the limit can change anything.
    const float needed = std::clamp(8 * share_below(0.9f * level), 0.02f, 0.2f) * db;
    const float target = d_scorer.flatness(no_limit(), 0.95f) - needed;
    return d_scorer.flatness(1.05f * level, 0.95f) < target ||
           d_scorer.flatness(1.16f * level, 0.85f) < target;
}

// A soft curve crowds amplitudes ever closer under its limit. Keying skips that stretch.
bool Search::jumps_to(float level) const
{
    const float below = share_below(0.9f * level);
    return share_below(0.96f * level) - below <= 0.3f * (below - share_below(0.7f * level));
}

float Search::share_below(float amplitude) const
{
    int count = 0;
    for (const float other : d_scorer.amplitudes())
        count += other < amplitude;
    return static_cast<float>(count) / Snapshot::size;
}

} // namespace gr::lmlvamp::kernel::level
