// SPDX-License-Identifier: GPL-3.0-or-later
// Complex samples to and from 8 bits in one pass, which `serve` needs at tens of MS/s.
#pragma once

#include <complex>
#include <cstdint>
#include <gnuradio/lmlvamp/api.h>

namespace gr::lmlvamp::kernel {

// `zero` is the byte that stands for 0: 128 in cu8, and 0 in cs8.
LMLVAMP_API void from_bytes(const uint8_t* in, uint8_t zero, std::complex<float>* out,
                            size_t count);

// Rounds each sample times its gain, or times gains[0] unless `each`. Returns whether all of them
// fit; if not, `out` is of no use.
LMLVAMP_API bool to_bytes(const std::complex<float>* in, const float* gains, bool each,
                          uint8_t zero, uint8_t* out, size_t count);

} // namespace gr::lmlvamp::kernel
