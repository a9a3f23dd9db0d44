// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensing/level_search.h"

#include <boost/math/tools/minima.hpp>
#include <cmath>
#include <cstdint>
#include <functional>
#include <gnuradio/math.h>

namespace gr::lmlvamp::kernel::level {
namespace {

constexpr float db = 0.2303f;        // of power, in nats
constexpr float margin = 0.25f * db; // by which an inverse must beat the plain signal
constexpr float knee = 0.98f;        // further up, the inverse mostly amplifies noise

constexpr float square(float x) { return x * x; }

// The fourth largest, so that a stray sample or two do not count.
float top_of(const std::vector<float>& amplitudes)
{
    std::array<float, 4> largest;
    std::partial_sort_copy(amplitudes.begin(), amplitudes.end(), largest.begin(), largest.end(),
                           std::greater<>());
    return largest.back();
}

} // namespace

Search::Search() : d_fft(frame_size), d_window(frame_size), d_amplitudes(Snapshot::size)
{
    // Hann, scaled so that its squares sum to 1.
    for (int n = 0; n < frame_size; ++n)
        d_window[n] =
            square(std::sin(GR_M_PI * (n + 0.5) / frame_size)) / std::sqrt(0.375 * frame_size);
}

Search::Spread Search::spread(const Snapshot& snapshot, Inverse inverse)
{
    ++d_passes;
    Spread sum{};
    for (int n = 0; n < Snapshot::frames; ++n) {
        const float log_jacobian = invert(snapshot[n], &d_amplitudes[n * frame_size],
                                          d_window.data(), inverse, d_fft.get_inbuf());
        d_fft.execute();
        const Cells cells = smoothed_power(d_fft.get_outbuf());
        sum.surprise += cells.mean_log + 2 * std::log(inverse.level) - log_jacobian;
        sum.flatness += cells.mean_log - std::log(cells.mean);
    }
    return {sum.surprise / Snapshot::frames, sum.flatness / Snapshot::frames};
}

float Search::surprise(const Snapshot& snapshot, float level)
{
    return spread(snapshot, {level, knee, true}).surprise;
}

float Search::share_below(float amplitude) const
{
    int count = 0;
    for (const float other : d_amplitudes)
        count += other < amplitude;
    return static_cast<float>(count) / Snapshot::size;
}

// The likelihood also rewards making a clean constant envelope more Gaussian. Flatness does not,
// so it is the proof. These inverses are gentle, which spares the noise near the limit.
bool Search::sharpens(const Snapshot& snapshot, float level, float plain_flatness)
{
    // Deep in saturation only the few samples off the limit can change anything.
    const float needed = std::clamp(2 * share_below(0.9f * level), 0.02f, 0.2f) * db;
    for (const Inverse inverse :
         {Inverse{1.05f * level, 0.95f, false}, Inverse{1.16f * level, 0.85f, false}}) {
        if (plain_flatness - spread(snapshot, inverse).flatness > needed)
            return true;
    }
    return false;
}

Finding Search::operator()(const Snapshot& snapshot, const std::optional<Estimate>& held,
                           bool stated)
{
    d_passes = 2; // the amplitudes and their edge cost about this much
    for (int n = 0; n < Snapshot::frames; ++n)
        amplitudes(snapshot[n], &d_amplitudes[n * frame_size]);
    const float top = top_of(d_amplitudes);
    const auto edge = d_fit_edge(d_amplitudes, top);

    std::optional<Estimate> at_edge;
    if (edge) {
        // The power law is an approximation, and a worse one as the pile thins.
        const float misfit = 0.1f * edge->noise * (0.3f + square(edge->exponent)) + 3e-5f;
        at_edge = Estimate{edge->level, edge->variance + square(misfit), true};
        const bool familiar = held && held->from_edge &&
                              square(std::log(edge->level / held->level)) < 9 * at_edge->variance;
        if (familiar)
            return {at_edge, false, true, d_passes};
    }

    const Spread plain = spread(snapshot, {1000 * top, knee, true});
    const auto gain = [&](float level) { return plain.surprise - surprise(snapshot, level); };
    Finding finding;
    if (gain(3 * top) > 0 || gain(1.1f * top) > 0) {
        // The optimum narrows as the level nears the top amplitude, so the steps do too.
        const auto level_at = [&](float x) { return top * (0.96f + std::exp(x)); };
        std::uintmax_t steps = 11;
        const auto [x, loss] = boost::math::tools::brent_find_minima(
            [&](float x) { return -gain(level_at(x)); }, -4.f, 1.2f, 8, steps);
        const float level = level_at(x), best = -loss;

        // Amplified noise pushes the optimum up, so an edge that does nearly as well wins.
        if (best > margin && edge && gain(edge->level) > 0.6f * best) {
            finding.estimate = at_edge;
            finding.compressed = best > 3 * db && share_below(0.7f * edge->level) > 0;
        } else if (best > margin) {
            const float next = level_at(x + 0.15f);
            const float curvature =
                2 * std::max(best - gain(next), 1e-5f) / square(std::log(next / level));
            // The window and the cells leave about a third of the samples' worth.
            finding.estimate =
                Estimate{level, 3 / (curvature * Snapshot::size) + square(0.002f), false};
        }
        if (finding.estimate && !(stated && finding.compressed) &&
            !sharpens(snapshot, finding.estimate->level, plain.flatness))
            finding.estimate.reset();
    }
    if (held && !finding.estimate)
        finding.refutes = top > 1.2f * held->level || gain(held->level) < -margin;
    finding.passes = d_passes;
    return finding;
}

} // namespace gr::lmlvamp::kernel::level
