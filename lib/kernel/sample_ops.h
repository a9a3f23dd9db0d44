// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/hop.h"

namespace gr::lmlvamp::kernel {

// The loops over samples and bins that surround the networks, for one SIMD target.
struct SampleOps {
    void (*deinterleave)(const Sample* in, Split out, int size);
    void (*interleave)(Split in, Sample* out, int size);
    // As those two, but they replace NaN, infinity and absurd values by zero.
    void (*split)(const Sample* in, Split out, int size);
    void (*join)(Split in, float scale, Sample* out, int size);
    // Sets the hop's `saturated` and `distorted` from its raw samples and front end.
    // Under tanh, a peak of `onset` times the level counts as distorted.
    void (*measure)(Hop& hop, float onset);
    // Sets y and side from `in`, which may be y itself.
    void (*normalise)(Split in, Hop& hop);
    void (*scale)(Split in, float factor, float top, Split out, int size);
    // out = scale * window * (in - mean); `mean.re` may be null.
    void (*window)(Split in, Split mean, const float* window, float scale, Split out, int size);
    // out = base + scale * window * in; `base.re` may be null.
    void (*overlap_add)(Split in, const float* window, float scale, Split base, Split out,
                        int size);
    // Sets the frame's power from z0, and moves its average toward that by `weight`.
    void (*average)(Frame& frame, float weight);
    void (*filter)(Split x, const float* gain, int size);
    // Writes the bins' power, and returns its geometric mean over its mean.
    float (*flatness_db)(Split bins, float* power, int size);
    // Writes v, made to agree with y wherever y still tells the input, to `out`.
    // Elsewhere it goes `reach` of the way from the least input that y allows to v.
    void (*reconcile)(Hop& hop, float reach, Split out);
    // Fades v into the plain input; v's share goes from `first` to `last`.
    void (*fade)(Hop& hop, float first, float last);
};

const SampleOps& sample_ops();

} // namespace gr::lmlvamp::kernel
