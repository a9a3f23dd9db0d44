// SPDX-License-Identifier: GPL-3.0-or-later
#include "library/eight_bits.h"

#include <cstring>

namespace gr::lmlvamp::kernel {
namespace {

constexpr float full_scale = 128;

// round(x) + 128, which is over 255 for whatever does not fit, NaN included. Unlike lrint, it is
// compiled to vector code.
uint32_t code_of(float x)
{
    constexpr float shift = 12582912; // leaves round(x) in the low bits
    constexpr uint32_t bits_of_shift = 0x4b400000;
    const float shifted = x + shift;
    uint32_t bits;
    std::memcpy(&bits, &shifted, sizeof bits);
    return bits - bits_of_shift + 128;
}

template <class GainAt>
bool round_all(const float* __restrict in, GainAt gain_at, uint8_t flip, uint8_t* __restrict out,
               size_t count)
{
    uint32_t seen = 0;
    for (size_t n = 0; n < count; ++n) {
        const float gain = full_scale * gain_at(n);
        const uint32_t i = code_of(gain * in[2 * n]), q = code_of(gain * in[2 * n + 1]);
        seen |= i | q;
        out[2 * n] = i ^ flip, out[2 * n + 1] = q ^ flip;
    }
    return seen < 256;
}

} // namespace

void from_bytes(const uint8_t* in, uint8_t zero, std::complex<float>* out, size_t count)
{
    float* const values = reinterpret_cast<float*>(out);
    for (size_t i = 0; i < 2 * count; ++i)
        values[i] = static_cast<int8_t>(in[i] ^ zero) / full_scale;
}

bool to_bytes(const std::complex<float>* in, const float* gains, bool each, uint8_t zero,
              uint8_t* out, size_t count)
{
    const float* const values = reinterpret_cast<const float*>(in);
    const uint8_t flip = zero ^ 128;
    const auto own = [gains](size_t n) { return gains[n]; };
    if (each)
        return round_all(values, own, flip, out, count);
    const auto common = [gain = gains[0]](size_t) { return gain; };
    return round_all(values, common, flip, out, count);
}

} // namespace gr::lmlvamp::kernel
