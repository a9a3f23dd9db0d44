// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frontend/front_end.h"

namespace gr::lmlvamp::kernel {

// The front end with which strong samples were last restored. It outlasts the overload, after
// which the learning has nothing to go on and drops what it found.
class ProvenFrontEnd
{
public:
    // Takes a hop that was restored.
    void observe(const FrontEnd& front_end, View raw, int size)
    {
        if (d_hops++ % stride)
            return;
        float power = 0;
        for (int i = 0; i < size; ++i)
            power = std::max(power, raw.re[i] * raw.re[i] + raw.im[i] * raw.im[i]);
        d_recent = std::max(power, decay * d_recent);
        if (power > strong * d_recent) {
            d_front_end = front_end;
            d_peak = std::sqrt(d_recent);
        }
    }

    // Linear until there is one.
    const FrontEnd& front_end() const { return d_front_end; }
    // The largest amplitude that it had lately put out.
    float peak() const { return d_peak; }

private:
    static constexpr int stride = 8;       // one hop in this many is searched, to save time
    static constexpr float decay = 0.999f; // 2 dB in a million samples, to follow a lower gain
    static constexpr float strong = 0.25f; // a hop 6 dB under the peaks still shows the curve

    FrontEnd d_front_end;
    float d_recent = 0, d_peak = 0;
    long d_hops = 0;
};

} // namespace gr::lmlvamp::kernel
