// SPDX-License-Identifier: GPL-3.0-or-later
// The f1 of `fast` and `best`, as in training/lmlvamp_training/networks/phase_aware.py.
#if defined(LMLVAMP_DENOISER_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LMLVAMP_DENOISER_INL
#undef LMLVAMP_DENOISER_INL
#else
#define LMLVAMP_DENOISER_INL
#endif

#include "vamp/relu-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {

// What the last f0 has set for one hop.
struct Control {
    const float* biases;
    float zoom, doubt;
};

// Sets z to z1 plus learned multiples of its distance from the last z1, v and z.
HWY_INLINE void extrapolate(Hop& hop, const float* weights)
{
    // Each Q follows its I in memory.
    const float *z1 = hop.z1.re, *last_z1 = hop.last_z1.re, *v = hop.v.re;
    float* z = hop.z.re;
    std::swap(hop.z1, hop.last_z1);
    const int size = 2 * hop.size;
    if (!weights) {
        std::copy_n(z1, size, z);
        return;
    }
    const V a = all(weights[0]), b = all(weights[1]), c = all(weights[2]),
            whole = all(1) + a + b + c;
    HWY_UNROLL(2)
    for (int i = 0; i < size; i += lanes)
        store(z + i,
              whole * load(z1 + i) - a * load(last_z1 + i) - b * load(v + i) - c * load(z + i));
}

// Corrects along the phase of y and across it, with separate gains.
class EnvelopeDenoiser
{
public:
    static constexpr int outputs = 4;

    explicit EnvelopeDenoiser(const Mlp& net) : d_net(net, {{-1.5f}, {-1}, {0}, {0}}, 0, outputs) {}

    static void prepare(Hop& hop)
    {
        constexpr float peak = 0.998f; // beyond this, the output noise hides the input's amplitude
        const Split y = hop.y, phase = hop.phase;
        float* const slopes = hop.slope;
        FeatureWriter inverse(hop.inverse);
        const int size = hop.size;
        for (int i = 0; i < size; i += lanes)
            store(slopes + i, magnitude(load(y, i)));
        for (int i = 0; i < size; i += lanes) {
            const V full = load(slopes + i), r = at_most(full, peak);
            const V slope = all(peak * peak) - r * r;
            store(phase, i, reciprocal(full) * load(y, i));
            store(hop.inverse + i, (all(1) + r) / (all(1) - r));
            store(slopes + i, slope * slope);
        }
        for (int i = 0; i < size; i += lanes)
            inverse.put(i, all(0.5f) * log(load(hop.inverse + i)));
        hop.greatest_inverse = inverse.done().high;
    }

    Stats correct(Control control, Hop& hop) const
    {
        const V zoom = all(control.zoom), doubt = all(0.01f * control.doubt);
        V power = all(0), radials = all(0), tangents = all(0), trusts = all(0);
        for (int at = 0; at < hop.size; at += tile) {
            const int count = std::min(tile, hop.size - at);
            const Split phase = hop.phase + at, z = hop.z + at, v = hop.v + at;
            const float *inverse = hop.inverse + at, *slope = hop.slope + at;
            Tile<5> room;
            const Split turned{room[0], room[1]};
            FeatureWriter radius(room[2]), skew(room[3]);
            FeatureWriter<true> miss(room[4]);
            for (int i = 0; i < count; i += lanes) {
                const C x = load(z, i) * conj(load(phase, i));
                store(turned, i, x);
                miss.put(i, within((load(inverse + i) - x.re) * zoom, 1));
                skew.put(i, at_most(hn::Abs(x.im) * zoom, 1));
            }
            for (int i = 0; i < count; i += lanes)
                radius.put(i, log(all(1) + positive_part(load(turned.re + i))));
            const Feature features[] = {
                {inverse, 0, hop.greatest_inverse}, radius.done(), miss.done(), skew.done()};
            run<4>(d_net, control.biases, features, count, [&](int i, auto& out) HWY_ATTR {
                const auto [pull, lift, grow, turn] = out;
                const V along = load(turned.re + i), error = load(inverse + i) - along;
                const V trust = load(slope + i) / (load(slope + i) + doubt);
                const V blind =
                    lift * positive_part(error) + all(0.1f) * grow * positive_part(along);
                const V radial = blind + trust * (pull * error - blind);
                const V back = turn * load(turned.im + i); // minus the tangential step
                const C moved = multiply_add({radial, hn::Neg(back)}, load(phase, i), load(z, i));
                store(v, i, moved);
                power += norm(moved);
                radials += radial * radial;
                tangents += back * back;
                trusts += trust;
            });
        }
        return {sum(power), sum(radials), sum(tangents), sum(trusts)};
    }

private:
    Subnet d_net;
};

// Corrects I and Q apart, with one network. Values inside the rails need only its first output,
// and the few on a rail only the others.
class RailDenoiser
{
public:
    static constexpr int outputs = 3;

    explicit RailDenoiser(const Mlp& net)
        : d_inside(net, {{-1, false}, {0, false}, {-1}, {0}}, 0, 1),
          d_clipped(net, {{1, false}, {0}, {-1}, {0}}, 1, 2)
    {
    }

    static void prepare(Hop& hop)
    {
        auto& [count, places, y, side] = hop.clipped;
        const float *all_y = hop.y.re, *sides = hop.side.re;
        count = list_marked(2 * hop.size, places.data(),
                            [=](int i) HWY_ATTR { return load(sides + i) != all(0); });
        // Copies of the last fill the vector, with no side, so that they add nothing.
        std::fill(&places[0] + count, &places[0] + padded(count), count ? places[count - 1] : 0);
        for (int k = 0; k < padded(count); ++k) {
            y[k] = all_y[places[k]];
            side[k] = k < count ? sides[places[k]] : 0;
        }
    }

    Stats correct(Control control, Hop& hop) const
    {
        V power = all(0);
        const float inside = correct_inside(control, hop, power);
        const float outside = correct_clipped(control, hop, power);
        return {sum(power), inside, outside, hop.size - 0.5f * hop.clipped.count};
    }

private:
    // Each returns the energy of its steps, and brings `power` up to date with v.
    HWY_INLINE float correct_inside(Control control, Hop& hop, V& power) const
    {
        const V zoom = all(control.zoom);
        V energy = all(0);
        for (int at = 0; at < 2 * hop.size; at += tile) {
            const int count = std::min(tile, 2 * hop.size - at);
            const float *y = hop.y.re + at, *side = hop.side.re + at, *z = hop.z.re + at;
            float* v = hop.v.re + at;
            Tile<3> room;
            FeatureWriter size(room[0]), miss(room[1]);
            for (int i = 0; i < count; i += lanes) {
                const auto inside = load(side + i) == all(0);
                const V error = hn::IfThenElseZero(inside, load(y + i) - load(z + i));
                store(room[2] + i, error);
                size.put(i, hn::IfThenElseZero(inside, at_most(hn::Abs(load(z + i)), 4)));
                miss.put(i, at_most(hn::Abs(error) * zoom, 1));
            }
            run<1>(d_inside, control.biases, {size.done(), miss.done()}, count,
                   [&](int i, auto& pull) HWY_ATTR {
                       const V step = pull[0] * load(room[2] + i);
                       const V moved = load(z + i) + step;
                       store(v + i, moved);
                       power += moved * moved;
                       energy += step * step;
                   });
        }
        return sum(energy);
    }

    HWY_INLINE float correct_clipped(Control control, Hop& hop, V& power) const
    {
        const V zoom = all(control.zoom), doubt = all(0.1f * control.doubt);
        V energy = all(0);
        for (int at = 0; at < hop.clipped.count; at += tile) {
            const int used = std::min(tile, hop.clipped.count - at), count = padded(used);
            const int* places = &hop.clipped.places[at];
            const float *y = hop.clipped.y + at, *side = hop.clipped.side + at;
            Tile<4> room;
            float* z = room[3];
            for (int k = 0; k < count; ++k)
                z[k] = hop.z.re[places[k]];
            FeatureWriter<true> shortfall(room[0]);
            FeatureWriter size(room[1]), miss(room[2]);
            for (int i = 0; i < count; i += lanes) {
                const V error = (load(y + i) - load(z + i)) * zoom;
                shortfall.put(i, within(load(side + i) * error, 2));
                size.put(i, at_most(hn::Abs(load(z + i)), 4));
                miss.put(i, at_most(hn::Abs(error), 1));
            }
            run<2>(d_clipped, control.biases, {shortfall.done(), size.done(), miss.done()}, count,
                   [&](int i, auto& out) HWY_ATTR {
                       const auto [lift, grow] = out;
                       const V s = load(side + i), error = load(y + i) - load(z + i);
                       const V step = s * (lift * positive_part(s * error) + doubt * grow);
                       power += step * (step + all(2) * load(z + i));
                       store(z + i, load(z + i) + step);
                       energy += step * step;
                   });
            for (int k = 0; k < used; ++k)
                hop.v.re[places[k]] = z[k];
        }
        return sum(energy);
    }

    Subnet d_inside, d_clipped;
};

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
