// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/samples.h"
#include <vector>

namespace gr::lmlvamp::kernel {

// Unlike ArrayOps::deinterleave, it takes any size, as Python's arrays have.
inline void spread(const Sample* samples, size_t size, Split out)
{
    for (size_t i = 0; i < size; ++i)
        out.re[i] = samples[i].real(), out.im[i] = samples[i].imag();
}

inline void spread(const std::vector<Sample>& samples, Split out)
{
    spread(samples.data(), samples.size(), out);
}

// Zeros fill the last vector.
inline SplitArray split(const std::vector<Sample>& samples)
{
    SplitArray x(padded(samples.size()));
    spread(samples, x);
    return x;
}

} // namespace gr::lmlvamp::kernel
