// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "learning/level_math.h"

#include <algorithm>
#include <vector>

namespace gr::lmlvamp::kernel::level {

// The loudest frames since it was last cleared: the bursts, and not the gaps between them.
class Snapshot
{
public:
    static constexpr int frames = 8;
    static constexpr int size = frames * frame_size;

    void clear() { d_power.fill(0); }
    bool full() const { return *std::min_element(d_power.begin(), d_power.end()) > 0; }

    void offer(const Frame& frame, const Extent& extent)
    {
        const auto weakest = std::min_element(d_power.begin(), d_power.end()) - d_power.begin();
        if (extent.mean_power <= d_power[weakest])
            return;
        d_power[weakest] = extent.mean_power;
        d_frames[weakest] = frame;
    }

    const Frame& operator[](int index) const { return d_frames[index]; }

private:
    std::vector<Frame> d_frames = std::vector<Frame>(frames);
    std::array<float, frames> d_power{};
};

} // namespace gr::lmlvamp::kernel::level
