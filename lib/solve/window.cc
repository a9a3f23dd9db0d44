// SPDX-License-Identifier: GPL-3.0-or-later
#include "solve/window.h"

namespace gr::lmlvamp::kernel {
namespace {

// Samples. A signal that is strong enough to be distorted never gives so many zeros in a row.
constexpr int shortest_dropout = 16;

bool is_zero(View x, int i) { return x.re[i] == 0 && x.im[i] == 0; }

// The first run of zeros within a range that starts and ends with none, or else its empty end.
Range first_dropout(View x, Range within)
{
    for (int at = within.first; at < within.end; at += shortest_dropout) {
        Range run{at, at};
        while (is_zero(x, run.end))
            ++run.end;
        while (run.size() && is_zero(x, run.first - 1))
            --run.first;
        if (run.size() >= shortest_dropout)
            return run;
    }
    return {within.end, within.end};
}

} // namespace

void Window::close(const Rails& found)
{
    const View x = samples();
    for (first = -margin; first < size + margin && is_zero(x, first);)
        ++first;
    for (end = size + margin; end > first && is_zero(x, end - 1);)
        --end;
    real = std::all_of(x.im + first, x.im + end, [](float q) { return q == 0; });
    rails = found;
}

bool Window::has_dropout() const { return first_dropout(samples(), {first, end}).size(); }

void Window::keep_strongest_stretch()
{
    const View x = samples();
    Range kept{first, end};
    float most = 0;
    for (int from = first; from < end;) {
        const Range gap = first_dropout(x, {from, end});
        float energy = 0;
        for (int i = from; i < gap.first; ++i)
            energy += x.re[i] * x.re[i] + x.im[i] * x.im[i];
        if (energy > most)
            most = energy, kept = {from, gap.first};
        from = gap.end;
    }
    zero(samples() + first, kept.first - first);
    zero(samples() + kept.end, end - kept.end);
    first = kept.first, end = kept.end;
}

} // namespace gr::lmlvamp::kernel
