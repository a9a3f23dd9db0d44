// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "vamp/hop.h"

namespace gr::lmlvamp::kernel {

// The score vouches for a front end, and not for a model's networks. Their result is used unless it
// leaves the spectrum less deep than the input's.
class NetworkVeto
{
public:
    void reset() { d_hops = 0, d_drop_db = 0; }
    // Takes a hop of a stream after its last f1.
    bool allows(const Hop& hop)
    {
        if (d_hops < averaged || d_hops % stride == 0) {
            // Removing noise would deepen the spectrum too, and would prove nothing.
            hop.front_end.reconcile({hop.y, hop.side}, hop.v, 1, d_bins, hop_size);
            const float restored_db = flatness_db(d_bins);
            d_drop_db +=
                (flatness_db(hop.raw) - restored_db - d_drop_db) / std::min(d_hops + 1, averaged);
        }
        return ++d_hops, d_drop_db > harmful_db;
    }

private:
    static constexpr long stride = 8, averaged = 32;
    static constexpr float harmful_db = -0.3f; // chance moves the mean by less

    // A frame of the hop under a window, and then zeros.
    float flatness_db(View x)
    {
        d_ops.window(x, {}, d_window.data(), 1, d_frame, hop_size);
        zero(d_frame.at(hop_size), hop_size);
        d_fft.forward(d_frame, d_frame);
        return d_ops.flatness_db(d_frame, d_power.data(), frame_size);
    }

    const ArrayOps& d_ops = array_ops();
    const Floats d_window = hann(hop_size);
    Fft d_fft{frame_size};
    SplitArray d_bins{hop_size}, d_frame{frame_size};
    Floats d_power = Floats(frame_size);
    long d_hops = 0;
    float d_drop_db = 0;
};

} // namespace gr::lmlvamp::kernel
