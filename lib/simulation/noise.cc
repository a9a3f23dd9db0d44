// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/tile.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simulation/noise.cc"
#include <hwy/foreach_target.h>

#include "dsp/vector-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::simulation::HWY_NAMESPACE {
using namespace kernel::HWY_NAMESPACE;
using Words = hn::RebindToUnsigned<Tag>;
using W = hn::Vec<Words>;

template <int... rotations>
HWY_INLINE void mix(W& a, W& b)
{
    ((a = Add(a, b), b = Xor(hn::RotateRight<32 - rotations>(b), a)), ...);
}

// Threefry-2x32 with 13 rounds (Salmon et al., "Parallel random numbers: as easy as 1, 2, 3").
// It turns a counter into random bits, so the noise needs no state.
HWY_INLINE void threefry(W& a, W& b, uint64_t key)
{
    const Words d;
    const uint32_t low = uint32_t(key), high = uint32_t(key >> 32);
    const uint32_t parity = 0x1BD11BDA ^ low ^ high;
    a = Add(a, Set(d, low)), b = Add(b, Set(d, high));
    mix<13, 15, 26, 6>(a, b);
    a = Add(a, Set(d, high)), b = Add(b, Set(d, parity + 1));
    mix<17, 29, 16, 24>(a, b);
    a = Add(a, Set(d, parity)), b = Add(b, Set(d, low + 2));
    mix<13, 15, 26, 6>(a, b);
    a = Add(a, Set(d, low)), b = Add(b, Set(d, high + 3));
    mix<17>(a, b);
}

void add_noise(Tile& tile, float power, uint64_t key, uint64_t first_position)
{
    const Words words;
    const W first = Set(words, uint32_t(first_position));
    const uint32_t epoch = uint32_t(first_position >> 32);

    // Three short loops, because the processor overlaps their passes better than one long loop's.
    HWY_ALIGN float radii[Tile::capacity], angles[Tile::capacity];
    for (size_t i = 0; i < tile.size; i += Lanes(d)) {
        W a = Add(Add(first, Set(words, uint32_t(i))), Iota(words, 0));
        W b = IfThenElse(Lt(a, first), Set(words, epoch + 1), Set(words, epoch));
        threefry(a, b, key);
        const auto whole = ConvertTo(d, BitCast(di, hn::ShiftRight<1>(a)));
        Store(MulAdd(whole, Set(d, 0x1p-31f), Set(d, 0x1p-32f)), d, radii + i); // in (0, 1]
        const auto turn = ConvertTo(d, BitCast(di, b));
        Store(Mul(turn, Set(d, float(M_PI) * 0x1p-31f)), d, angles + i);
    }
    // Box and Muller's transform.
    for (size_t i = 0; i < tile.size; i += Lanes(d)) {
        const auto exponential = Abs(hn::Log(d, Load(d, radii + i)));
        Store(Sqrt(Mul(exponential, Set(d, power))), d, radii + i);
    }
    for (size_t i = 0; i < tile.size; i += Lanes(d)) {
        const auto radius = Load(d, radii + i);
        const auto [cos, sin] = phasor(Load(d, angles + i));
        Store(MulAdd(radius, cos, Load(d, tile.re + i)), d, tile.re + i);
        Store(MulAdd(radius, sin, Load(d, tile.im + i)), d, tile.im + i);
    }
}

} // namespace gr::lmlvamp::simulation::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lmlvamp::simulation {

HWY_EXPORT(add_noise);

void add_noise(Tile& tile, float power, uint64_t key, uint64_t first_position)
{
    HWY_DYNAMIC_DISPATCH(add_noise)(tile, power, key, first_position);
}

} // namespace gr::lmlvamp::simulation
#endif
