// SPDX-License-Identifier: GPL-3.0-or-later
#include "learning/rail_tail.h"

#include <algorithm>
#include <numeric>

namespace gr::lmlvamp::kernel::level {
namespace {

// The histogram's ends, relative to the first frame's extreme. A bin is 0.2% of that.
constexpr float lowest = 0.7f, highest = 1.5f;
constexpr int strays = 3;
constexpr int fewest = 12; // values by which a pile must stand out

} // namespace

void Tail::observe(const float* x, float sign, float extreme)
{
    if (!(extreme > 1e-15f) || extreme <= d_gate)
        return;
    if (d_gate == 0 || extreme >= d_gate + bins * d_width || (full() && extreme > 1.03f * d_peak)) {
        clear();
        d_gate = lowest * extreme;
        d_width = (highest - lowest) * extreme / bins;
        d_peak = 0;
        d_counts.fill(0);
        d_largest.fill(0);
    } else if (full()) {
        return;
    }
    d_peak = std::max(d_peak, extreme);
    std::array<float, 2 * frame_size> values;
    const int found = gather_above(x, sign, d_gate, values.data());
    const float per_width = 1 / d_width;
    for (int n = 0; n < found; ++n) {
        const int bin = std::min(static_cast<int>((values[n] - d_gate) * per_width), bins - 1);
        ++d_counts[bin];
        d_largest[bin] = std::max(d_largest[bin], values[n]);
    }
    d_total += found;
}

bool Tail::take_news()
{
    if (d_total == d_judged || (!full() && 2 * d_total < 3 * d_judged))
        return false;
    d_judged = d_total;
    return true;
}

int Tail::count(int first, int last) const
{
    const auto at = [&](int bin) { return d_counts.begin() + std::clamp(bin, 0, bins); };
    return std::accumulate(at(first), at(last), 0);
}

int Tail::top_bin() const
{
    int bin = std::min(static_cast<int>((d_peak - d_gate) / d_width) + 1, bins - 1);
    for (int above = d_counts[bin]; bin > 0 && above <= strays;)
        above += d_counts[--bin];
    return bin;
}

float Tail::extreme() const { return d_total > strays ? d_largest[top_bin()] : 0; }

bool Tail::exceeds(float level) const
{
    if (d_total == 0)
        return false;
    const float bin = std::clamp<float>((level - d_gate) / d_width, 0, bins);
    return count(static_cast<int>(bin), bins) > 4 * strays;
}

std::optional<Pile> Tail::pile() const
{
    if (d_total < fewest)
        return std::nullopt;
    const int top = top_bin();
    for (const int width : {1, 3, 6, 12, 20}) {
        if (const auto found = pile_of_width(width, top))
            return found;
    }
    return std::nullopt;
}

// Clean keying also sits at one level. But it is seldom on its way there, takes the same few steps
// each time and eases into it, where a clipped signal runs into its rail at full speed.
bool Tail::looks_keyed(int first, int width, int held) const
{
    if (held < d_total / 6)
        return false;
    int levels = 0, narrowest = bins, widest = 0; // of the populated bins and the steps between
    for (int bin = 0, last = -1; bin <= first; ++bin) {
        if (d_counts[bin] == 0)
            continue;
        if (last >= 0)
            narrowest = std::min(narrowest, bin - last), widest = std::max(widest, bin - last);
        last = bin;
        ++levels;
    }
    if (held > 0.88f * d_total && (width > 1 || levels < 10))
        return true;
    // A quantiser's steps are even, and chance leaves no wide gap between well-filled bins.
    if (count(0, first) > 4 * levels && widest > 2 * narrowest + 4)
        return true;
    const int end = first - width / 2;
    const int near = count(end * 2 / 3, end), far = count(0, end * 2 / 3);
    return width == 1 ? near > far + 8 : 4 * near > 3 * far || levels < first * 2 / 3;
}

std::optional<Pile> Tail::pile_of_width(int width, int top) const
{
    int first = top - width * 5 / 4, held = count(first, first + width);
    for (int start = first + 1, here = held; start <= top; ++start) {
        here += count(start + width - 1, start + width) - count(start - 1, start);
        if (here > held)
            first = start, held = here;
    }
    if (first <= 0 || held < fewest)
        return std::nullopt;
    if (count(first + width, bins) > strays + held / 50)
        return std::nullopt;

    // Empty stretches are skipped, so that a quantiser's top code is compared with other codes.
    // A sinusoid's top is three times as dense as these neighbours.
    int neighbours = 0, beside = 0;
    for (int end = first; end > 0 && neighbours < 3; end -= width) {
        const int here = count(end - width, end);
        neighbours += here > 0;
        beside += here;
    }
    if (neighbours < 3 || held < 4 * beside / 3 + fewest)
        return std::nullopt;

    if (looks_keyed(first, width, held))
        return std::nullopt;
    if (width == 1)
        return Pile{d_largest[first], true};
    if (2 * d_counts[top] > held && count(top + 1, bins) == 0)
        return Pile{d_largest[top], true};

    float moment = 0;
    for (int bin = first; bin < std::min(first + width, bins); ++bin)
        moment += d_counts[bin] * (bin + 0.5f);
    return Pile{d_gate + moment / held * d_width, false};
}

} // namespace gr::lmlvamp::kernel::level
