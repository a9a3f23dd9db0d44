// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/losses.h"

#include <cmath>
#include <numeric>
#include <utility>

namespace gr::lmlvamp::kernel {
namespace {

constexpr double looks_per_second = 100; // without the request
constexpr double fewest_looks = 64;      // that the status remembers, to span several impulses

// Calls `take` with each hop of the window, and the place at which it starts.
template <class Take>
void for_window(Batch<Hop> hops, Take take)
{
    const Hop* earlier = hops.begin()[0];
    for (int at = -hop_size; at >= -Window::margin; at -= hop_size)
        take(*(earlier = earlier->before), at);
    for (int i = 0; i < hops.size(); ++i)
        take(*hops.begin()[i], i * hop_size);
}

size_t count_bad(Batch<Hop> hops)
{
    size_t bad = 0;
    for_window(hops, [&](const Hop& hop, int) { bad += hop.bad.any() ? hop.bad.count() : 0; });
    return bad;
}

} // namespace

Losses::Losses(int size) : d_size(size), d_finder(size), d_lost(size + 2 * Window::margin) {}

void Losses::set_timing(const settings& stated)
{
    const double blocks_per_second = stated.sample_rate / d_size;
    d_stride = std::clamp(blocks_per_second / looks_per_second, 1.0, 128.0);
    d_blocks_known = stated.status_interval * blocks_per_second;
}

void Losses::clear()
{
    if (!std::exchange(d_is_clear, true))
        std::fill(d_lost.begin(), d_lost.end(), 0.0f);
}

int Losses::count_lost(int first, int size) const
{
    return d_is_clear ? 0 : std::reduce(lost() + first, lost() + first + size);
}

bool Losses::learn(const Block& block)
{
    Window& window = block.window;
    window.close(window.rails);
    const Range trusted{std::max(block.span.first, window.first),
                        std::min(block.span.end, window.end)};
    const Split samples = d_finder.samples();
    copy(window.samples() + -Window::margin, samples + -Window::margin, d_lost.size());
    copy(block.restored + trusted.first, samples + trusted.first, trusted.size());
    shift(samples + trusted.first, block.offset, trusted.size());
    return d_finder.learn(trusted);
}

void Losses::mark_impulses(const Block& block)
{
    float floor_rise = 1;
    if (d_finder.suspects(block.restored, block.window.real) && learn(block)) {
        d_is_clear = false;
        const Window& window = block.window;
        floor_rise = d_finder.find({window.first, window.end}, window.real, marks());
    }
    const double known = std::max(d_blocks_known / (d_removes ? 1 : d_stride), fewest_looks);
    const double weight = 1 / std::min<double>(++d_seen.looks, known);
    d_seen.share += weight * (1.0 * count_lost(0, d_size) / d_size - d_seen.share);
    d_seen.floor_rise += weight * (floor_rise - d_seen.floor_rise);
}

bool Losses::may_mark(Batch<Hop> hops) const { return d_removes || count_bad(hops); }

bool Losses::mark(const Block& block, bool has_spare_time)
{
    clear();
    if (d_removes || (has_spare_time && d_seen.blocks++ % d_stride == 0))
        mark_impulses(block);
    if (!d_removes)
        clear();
    const size_t bad = count_bad(block.hops);
    // A longer gap cannot be bridged, and stays silent.
    if (bad && bad <= ImpulseFinder::longest && (!d_is_clear || learn(block))) {
        d_is_clear = false;
        for_window(block.hops, [&](const Hop& hop, int at) {
            for (int i = 0; i < hop_size; ++i)
                marks()[at + i] = hop.bad[i] || lost()[at + i];
        });
    }
    return count_lost(0, d_size);
}

void Losses::describe(Report& report) const
{
    constexpr double none = 1e-7; // a fading mean never gets to 0
    report.removes_impulses = d_removes;
    report.removed_share = d_removes && d_seen.share > none ? d_seen.share : 0;
    report.impulse_floor_db = 10 * std::log10(d_seen.floor_rise);
}

} // namespace gr::lmlvamp::kernel
