// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "advising/report.h"
#include "solve/impulses.h"
#include "vamp/hop.h"

namespace gr::lmlvamp::kernel {

// Marks the samples of a block that tell nothing: those that were no numbers, and on request those
// under an impulse. Without the request, it looks for impulses now and then, for the status.
class Losses
{
public:
    // A block as it came, and as it was restored over `span`, less an offset.
    struct Block {
        Batch<Hop> hops; // from its first to the end of its margin
        Window& window;
        View restored;
        Range span;
        Sample offset;
    };

    explicit Losses(int size);

    void set_removes(bool removes) { d_removes = removes; }
    void set_timing(const settings& stated);
    void restart() { d_finder.restart(); }
    void reset() { d_seen = {}; }

    bool may_mark(Batch<Hop> hops) const;
    // Returns whether any sample of the block is lost.
    bool mark(const Block& block, bool has_spare_time);
    // 1 for each of those, and indexed as the window is.
    const float* lost() const { return &d_lost[Window::margin]; }
    int count_lost(int first, int size) const;
    // To fill them in with.
    const Predictor& background() const { return d_finder.background(); }
    void describe(Report& report) const;

private:
    float* marks() { return &d_lost[Window::margin]; }
    void clear();
    bool learn(const Block& block);
    void mark_impulses(const Block& block);

    const int d_size;
    ImpulseFinder d_finder;
    Floats d_lost;
    bool d_is_clear = true, d_removes = false;
    int d_stride = 1;          // blocks between two looks, without the request
    double d_blocks_known = 1; // by the status

    struct {
        long blocks = 0, looks = 0;
        double share = 0, floor_rise = 1;
    } d_seen;
};

} // namespace gr::lmlvamp::kernel
