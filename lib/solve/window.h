// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solve/rails.h"

namespace gr::lmlvamp::kernel {

struct Range {
    int first = 0, end = 0;

    int size() const { return std::max(end - first, 0); }
    bool holds(int place) const { return place >= first && place < end; }
};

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
    void close(const Rails& found);
    // Whether a run of zeros lies within the signal. It never passed through the front end, and so
    // says nothing of it.
    bool has_dropout() const;
    // Zeros all but the strongest of the stretches that such runs leave.
    void keep_strongest_stretch();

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
