// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/array_ops.h"
#include <memory>

namespace gr::lmlvamp::kernel {

// Unscaled transforms of a stream's frame, which is two hops, for one SIMD target. They apply
// windows and gains on the way, which saves a pass over the frame for each. They may work in place.
struct FrameOps {
    void (*forward)(View older, View newer, Split bins);
    void (*analyse)(View older, float older_scale, View newer, float newer_scale,
                    const float* window, Split bins);
    // Adds to `older`, and sets `newer`. `gain` may be null.
    void (*synthesise)(View bins, const float* gain, const float* window, Split older,
                       float older_scale, Split newer);
    // As those two, with a complex response and no scales. The first adds to `base`, if any.
    void (*analyse_through)(View older, View newer, const float* window, View response, View base,
                            Split bins);
    void (*synthesise_through)(View bins, View response, const float* window, Split older,
                               Split newer);
    // The second half of the inverse.
    void (*overlap_save)(View bins, Split newer);
};

const FrameOps& frame_ops();

class PlannedFft;

// An unscaled transform of split arrays. `in` may be `out`.
class Fft
{
public:
    explicit Fft(int size);
    ~Fft();

    void forward(Split in, Split out);
    // Exchanging real and imaginary parts reverses the direction.
    void inverse(Split in, Split out) { forward({in.im, in.re}, {out.im, out.re}); }

private:
    const ArrayOps& d_ops = array_ops();
    const FrameOps& d_frame_ops = frame_ops();
    const int d_size;
    std::unique_ptr<PlannedFft> d_planned; // for sizes other than 512
};

} // namespace gr::lmlvamp::kernel
