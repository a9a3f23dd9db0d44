// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"
#include <array>

namespace gr::lmlvamp::kernel {

// Plain loops over samples and bins, for one SIMD target. An output may be one of the inputs.
struct ArrayOps {
    void (*deinterleave)(const Sample* in, Split out, int size);
    void (*interleave)(View in, Sample* out, int size);
    // As those two, but they replace NaN, infinity and absurd values by zero.
    // It returns whether there were none.
    bool (*read)(const Sample* in, Split out, int size);
    void (*write)(View in, Sample* out, int size);
    // out = factor * in, with I and Q held within +-top.
    void (*scale)(View in, float factor, float top, Split out, int size);
    // out = a + factor * b
    void (*add)(View a, float factor, View b, Split out, int size);
    // out = factors[0] * gain * a + factors[1] * b + factors[2] * out
    void (*combine)(const float* gain, View a, View b, std::array<float, 3> factors, Split out,
                    int size);
    // out = scale * window * (in - mean); `mean` may be empty.
    void (*window)(View in, View mean, const float* window, float scale, Split out, int size);
    // out = base + scale * window * in; `base` may be empty.
    void (*overlap_add)(View in, const float* window, float scale, View base, Split out, int size);
    // The real part of the inner product.
    float (*dot)(View a, View b, int size);
    void (*multiply)(Split x, const float* gain, int size);
    // out = the sum of a[i] * b[i] over `terms` pairs of arrays, none of which is `out`.
    void (*sum_products)(const View* a, const View* b, int terms, Split out, int size);
    // Writes |x|^2, and moves `average` toward that by `weight`.
    void (*track_power)(View x, float weight, float* power, float* average, int size);
    // Writes the bins' power, and returns its geometric mean over its mean.
    float (*flatness_db)(View bins, float* power, int size);
    // Goes from `from` to scale * to, where the share of `to` runs from `first` to `last`.
    void (*crossfade)(View from, View to, float scale, float first, float last, Split out,
                      int size);
};

const ArrayOps& array_ops();

} // namespace gr::lmlvamp::kernel
