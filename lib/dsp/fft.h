// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/array_ops.h"
#include <gnuradio/fft/fft.h>
#include <optional>

namespace gr::lmlvamp::kernel {

// An unscaled transform of split arrays. `in` may be `out`.
class Fft
{
public:
    explicit Fft(int size);

    void forward(Split in, Split out);
    // Exchanging real and imaginary parts reverses the direction.
    void inverse(Split in, Split out) { forward({in.im, in.re}, {out.im, out.re}); }

private:
    const ArrayOps& d_ops = array_ops();
    const int d_size;
    void (*d_direct)(const float* twiddles, Split in, Split out) = nullptr;
    Floats d_twiddles;
    std::optional<gr::fft::fft_complex_fwd> d_planned; // for sizes other than 512
};

} // namespace gr::lmlvamp::kernel
