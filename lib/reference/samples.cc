// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/samples.h"

#include "reference/vector_math.h"
#include <algorithm>
#include <array>
#include <functional>

namespace gr::lmlvamp::kernel::reference {

History::History(int depth, int max_count)
    : d_depth(depth), d_capacity(4 * depth + max_count), d_samples(d_capacity)
{
    reset();
}

void History::reset()
{
    std::fill_n(d_samples.at().re, d_depth, 0.f);
    std::fill_n(d_samples.at().im, d_depth, 0.f);
    d_size = d_depth;
    d_first = -d_depth;
}

void History::push(View samples, int count)
{
    if (d_size + count > d_capacity) {
        const int dropped = d_size - d_depth;
        std::copy_n(d_samples.at(dropped).re, d_depth, d_samples.at().re);
        std::copy_n(d_samples.at(dropped).im, d_depth, d_samples.at().im);
        d_first += dropped;
        d_size = d_depth;
    }
    std::copy_n(samples.re, count, d_samples.at(d_size).re);
    std::copy_n(samples.im, count, d_samples.at(d_size).im);
    d_size += count;
}

void History::remove_spikes(Time start)
{
    constexpr int most_spikes = 8; // more than this is a pulse, and part of the signal
    const Split x = d_samples.at(start - d_first);
    if (peak_share(x, tick) < 0.5f / most_spikes)
        return;

    const auto power = [x](int i) { return x.re[i] * x.re[i] + x.im[i] * x.im[i]; };
    std::array<float, tick> ranked;
    for (int i = 0; i < tick; ++i)
        ranked[i] = power(i);
    std::nth_element(ranked.begin(), ranked.begin() + most_spikes, ranked.end(), std::greater<>());
    for (int i = 0; i < tick; ++i) {
        if (power(i) > 30 * ranked[most_spikes])
            x.re[i] = x.im[i] = 0;
    }
}

} // namespace gr::lmlvamp::kernel::reference
