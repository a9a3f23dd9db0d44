// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/stft.h"
#include "frontend/front_end.h"

namespace gr::lmlvamp::kernel {

// Notices a step of the gain after a soft limiter, which moves the curve's level and leaves its
// shape. A change of loudness proposes a step. It is one if undoing the moved curve leaves a
// cleaner spectrum, which a change on the air does not.
class GainFollower
{
public:
    void reset() { d_steady = d_tried = d_tick = {}, d_hops = 0, d_suspects = false; }
    // Returns the ratio of the new gain to the old, soon after a step.
    std::optional<float> observe(View raw, const FrontEnd& front_end);
    // Whether the loudness is as it has been.
    bool is_steady() const { return !d_suspects; }
    // Whether a hop with this peak power cannot have come from the front end at its present gain.
    bool is_beyond(float peak, const FrontEnd& front_end) const;

private:
    static constexpr int tick_hops = 16, kept_hops = 4, kept = kept_hops * hop_size;

    struct Loudness {
        float peak = 0, mean = 0; // powers
        float hidden = 0;         // the share of samples

        bool differs_from(const Loudness& other) const;
    };

    std::optional<float> conclude(const Loudness& now, const FrontEnd& front_end);
    float flatness_db(const FrontEnd& front_end);

    const ArrayOps& d_ops = array_ops();
    Loudness d_steady, d_tried, d_tick;
    int d_hops = 0;
    bool d_suspects = false;
    Stft d_stft{{}};
    SplitArray d_kept{kept}, d_input{kept}, d_side{kept}, d_bins{frame_size};
    Floats d_power = Floats(frame_size);
};

} // namespace gr::lmlvamp::kernel
