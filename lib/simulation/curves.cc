// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/tile.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simulation/curves.cc"
#include <hwy/foreach_target.h>

#include "simulation/phasor-inl.h"

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::simulation::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::ScalableTag<float>;
using V = hn::Vec<Floats>;

// Puts the tile in units of the level, and writes each sample's amplitude to `drive`.
HWY_INLINE void normalise(Tile& tile, float level, float* drive)
{
    const Floats d;
    for (size_t i = 0; i < tile.size; i += Lanes(d)) {
        V re = Load(d, tile.re + i), im = Load(d, tile.im + i);
        // Past 1e9 every curve is flat. Stopping there keeps the phase, and the square finite.
        const V excess = Mul(Max(Abs(re), Abs(im)), Set(d, 1e-9f));
        const V scale = Div(Set(d, 1), Max(excess, Set(d, level)));
        re = Mul(re, scale), im = Mul(im, scale);
        Store(re, d, tile.re + i);
        Store(im, d, tile.im + i);
        // Likewise, every curve is linear below 1e-9.
        Store(Sqrt(MulAdd(re, re, MulAdd(im, im, Set(d, 1e-18f)))), d, drive + i);
    }
}

HWY_INLINE void multiply(Tile& tile, size_t i, V gain)
{
    const Floats d;
    Store(Mul(Load(d, tile.re + i), gain), d, tile.re + i);
    Store(Mul(Load(d, tile.im + i), gain), d, tile.im + i);
}

HWY_INLINE void multiply(Tile& tile, size_t i, V gain_re, V gain_im)
{
    const Floats d;
    const V re = Load(d, tile.re + i), im = Load(d, tile.im + i);
    Store(NegMulAdd(im, gain_im, Mul(re, gain_re)), d, tile.re + i);
    Store(MulAdd(re, gain_im, Mul(im, gain_re)), d, tile.im + i);
}

HWY_INLINE void shift_phase(Tile& tile, const float* drive, float am_pm)
{
    const Floats d;
    for (size_t i = 0; am_pm != 0 && i < tile.size; i += Lanes(d)) {
        const V power = Mul(Load(d, drive + i), Load(d, drive + i));
        const V angle = Div(Mul(power, Set(d, am_pm)), Add(power, Set(d, 1)));
        V cos, sin;
        phasor(d, angle, cos, sin);
        multiply(tile, i, cos, sin);
    }
}

void apply_clip(Tile& tile, float level)
{
    const Floats d;
    for (size_t i = 0; i < tile.size; i += Lanes(d)) {
        for (float* rail : {tile.re + i, tile.im + i})
            Store(Clamp(Load(d, rail), Set(d, -level), Set(d, level)), d, rail);
    }
}

void apply_tanh(Tile& tile, float level, float am_pm)
{
    const Floats d;
    HWY_ALIGN float drive[Tile::capacity];
    normalise(tile, level, drive);
    for (size_t i = 0; i < tile.size; i += Lanes(d)) {
        const V in = Load(d, drive + i);
        multiply(tile, i, Div(Mul(hn::Tanh(d, in), Set(d, level)), in));
    }
    shift_phase(tile, drive, am_pm);
}

// (1 + x^2p)^(1/2p) is max(x, 1) (1 + r)^(1/2p) with r = min(x, 1/x)^2p, which cannot overflow.
void apply_rapp(Tile& tile, float level, float am_pm, float smoothness)
{
    const Floats d;
    HWY_ALIGN float drive[Tile::capacity], knee[Tile::capacity];
    normalise(tile, level, drive);
    for (size_t i = 0; i < tile.size; i += Lanes(d)) {
        const V exponent = Mul(Abs(hn::Log(d, Load(d, drive + i))), Set(d, -2 * smoothness));
        Store(Max(exponent, Set(d, -20)), d, knee + i);
    }
    for (size_t i = 0; i < tile.size; i += Lanes(d))
        Store(Add(hn::Exp(d, Load(d, knee + i)), Set(d, 1)), d, knee + i);
    for (size_t i = 0; i < tile.size; i += Lanes(d))
        Store(Mul(hn::Log(d, Load(d, knee + i)), Set(d, -0.5f / smoothness)), d, knee + i);
    for (size_t i = 0; i < tile.size; i += Lanes(d)) {
        const V gain = Mul(hn::Exp(d, Load(d, knee + i)), Set(d, level));
        multiply(tile, i, Div(gain, Max(Load(d, drive + i), Set(d, 1))));
    }
    shift_phase(tile, drive, am_pm);
}

void apply_table(Tile& tile, float level, const std::vector<std::complex<float>>& gains)
{
    const Floats d;
    const hn::RebindToSigned<Floats> indices;
    const auto* table = reinterpret_cast<const float*>(gains.data());
    const float steps = float(gains.size() - 1);
    HWY_ALIGN float drive[Tile::capacity];
    normalise(tile, level, drive);
    for (size_t i = 0; i < tile.size; i += Lanes(d)) {
        const V in = Load(d, drive + i);
        const V shrink = Div(Set(d, 1), Add(in, Set(d, 1)));
        const V place = Mul(Mul(in, shrink), Set(d, steps));
        const auto row = Min(ConvertTo(indices, place), Set(indices, int(steps) - 1));
        const V fraction = Sub(place, ConvertTo(d, row));
        const auto at = Add(row, row);
        const V re = GatherIndex(d, table, at), im = GatherIndex(d, table + 1, at);
        const V gain_re = MulAdd(Sub(GatherIndex(d, table + 2, at), re), fraction, re);
        const V gain_im = MulAdd(Sub(GatherIndex(d, table + 3, at), im), fraction, im);
        const V scale = Mul(shrink, Set(d, level));
        multiply(tile, i, Mul(gain_re, scale), Mul(gain_im, scale));
    }
}

} // namespace gr::lmlvamp::simulation::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lmlvamp::simulation {

HWY_EXPORT(apply_clip);
HWY_EXPORT(apply_tanh);
HWY_EXPORT(apply_rapp);
HWY_EXPORT(apply_table);

void apply_clip(Tile& tile, float level) { HWY_DYNAMIC_DISPATCH(apply_clip)(tile, level); }

void apply_tanh(Tile& tile, float level, float am_pm)
{
    HWY_DYNAMIC_DISPATCH(apply_tanh)(tile, level, am_pm);
}

void apply_rapp(Tile& tile, float level, float am_pm, float smoothness)
{
    HWY_DYNAMIC_DISPATCH(apply_rapp)(tile, level, am_pm, smoothness);
}

void apply_table(Tile& tile, float level, const std::vector<std::complex<float>>& gains)
{
    HWY_DYNAMIC_DISPATCH(apply_table)(tile, level, gains);
}

} // namespace gr::lmlvamp::simulation
#endif
