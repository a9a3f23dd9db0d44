// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solve/rails.h"

namespace gr::lmlvamp::kernel {

// A stretch of the received stream, with a margin on either side that is read and not restored.
class LMLVAMP_API Window
{
public:
    static constexpr int margin = 2 * hop_size;

    Window(int size, int reach) : size(size), reach(reach), d_storage(size + 2 * margin) {}

    // Index 0 is the first sample after the margin.
    Split samples() { return d_storage.at(margin); }
    View samples() const { return d_storage.at(margin); }
    // Call it once the samples are in.
    void close(const Rails& found)
    {
        const View x = samples();
        const auto silent = [&](int i) { return x.re[i] == 0 && x.im[i] == 0; };
        for (first = -margin; first < size + margin && silent(first);)
            ++first;
        for (end = size + margin; end > first && silent(end - 1);)
            --end;
        real = std::all_of(x.im + first, x.im + end, [](float q) { return q == 0; });
        rails = found;
    }

    int count_on_rails(int from, int count) const
    {
        const View x = samples() + from;
        int found = 0;
        for (int side = 0; side < 4; ++side)
            found += std::count(side < 2 ? x.re : x.im, (side < 2 ? x.re : x.im) + count,
                                rails.at[side]);
        return found;
    }

    // This window, with the filter undone that a measured front end has after it. It may use
    // `spare`.
    const Window& equalised(const FrontEnd& front_end, Window& spare) const
    {
        const int length = size + 2 * reach;
        const View from = samples() + -reach;
        const Split to = spare.samples() + -reach;
        spare.first = first, spare.end = end;
        return front_end.unfiltered(from + -length, from, from + length, to, length).re == from.re
                   ? *this
                   : spare;
    }

    int size;
    int reach;              // how far into each margin the values in doubt are solved for too
    int first = 0, end = 0; // zeros at either end lie outside the stream, and are no signal
    bool real = false;      // Q is zero throughout
    Rails rails;

private:
    SplitArray d_storage;
};

} // namespace gr::lmlvamp::kernel
