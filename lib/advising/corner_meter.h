// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"

namespace gr::lmlvamp::kernel {

// Notices rails that a filter has smeared, even where no front end can undo them: the samples that
// come near full scale then crowd into the corners of a square, where clean ones fill a circle.
class CornerMeter
{
public:
    // Moves its means toward those of these samples by `weight`.
    void observe(View x, int size, float weight)
    {
        float loud = 0, cornered = 0;
        for (int i = 0; i < size; ++i) {
            const float re = x.re[i] * x.re[i], im = x.im[i] * x.im[i];
            const bool is_loud = re + im > 1;
            loud += is_loud;
            // Within 22.5 degrees of a diagonal, which is half of a circle.
            cornered += is_loud & (std::min(re, im) > 0.1716f * std::max(re, im));
        }
        d_loud += weight * (loud / size - d_loud);
        d_cornered += weight * (cornered / size - d_cornered);
    }

    bool look_clipped() const
    {
        return d_loud > least_loud && d_cornered > least_cornered * d_loud;
    }

private:
    static constexpr float least_loud = 0.02f, least_cornered = 0.6f;

    float d_loud = 0, d_cornered = 0; // shares of the samples
};

} // namespace gr::lmlvamp::kernel
