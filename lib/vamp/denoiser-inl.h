// SPDX-License-Identifier: GPL-3.0-or-later
// The f1 of `fast` and `best`, as in training/lmlvamp_training/networks/phase_aware.py.
#if defined(LMLVAMP_DENOISER_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LMLVAMP_DENOISER_INL
#undef LMLVAMP_DENOISER_INL
#else
#define LMLVAMP_DENOISER_INL
#endif

#include "vamp/layers-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {

// What the last f0 has set for one hop.
struct Control {
    const float* biases;
    const float* extrapolation; // three weights, or null in the first iteration
    float zoom, doubt;
};

// z = z1 plus learned multiples of its distance from the last z1, v and z, for one of I and Q.
class Extrapolation
{
public:
    Extrapolation(const Hop& hop, float* Split::*rail, int at, const float* weights)
        : d_z1(hop.z1.*rail + at), d_v(hop.v.*rail + at), d_last_z1(hop.last_z1.*rail + at),
          d_z(hop.z.*rail + at), d_first(!weights)
    {
        if (weights) {
            d_factors = {all(1 + weights[0] + weights[1] + weights[2]), all(weights[0]),
                         all(weights[1]), all(weights[2])};
        }
    }

    // Also leaves z in the hop.
    HWY_INLINE V next(int i) const
    {
        const V z1 = load(d_z1 + i);
        V z = z1;
        if (!d_first) {
            z = d_factors.z1 * z1 - d_factors.last_z1 * load(d_last_z1 + i) -
                d_factors.v * load(d_v + i) - d_factors.z * load(d_z + i);
        }
        store(d_last_z1 + i, z1);
        store(d_z + i, z);
        return z;
    }

private:
    const float *d_z1, *d_v;
    float *d_last_z1, *d_z;
    const bool d_first;
    struct {
        V z1, last_z1, v, z;
    } d_factors{};
};

struct Sums {
    V power, first, second, trust;
};

// Corrects along the phase of y and across it, with separate gains.
struct EnvelopeDenoiser {
    static constexpr int outputs = 4;
    static constexpr float peak =
        0.998f; // beyond this, the output noise hides the input's amplitude

    static void prepare(Hop& hop)
    {
        const Split y = hop.y, phase = hop.phase;
        for (int i = 0, size = hop.size; i < size; i += lanes) {
            const V full = magnitude(load(y, i)), r = hn::Min(full, all(peak));
            const V slope = all(peak * peak) - r * r;
            store(phase, i, (all(1) / full) * load(y, i));
            store(hop.inverse + i, atanh(r));
            store(hop.slope + i, slope * slope);
        }
    }

    static HWY_INLINE void correct(const Mlp& net, Control control, Hop& hop, int at, int count,
                                   Sums& sums)
    {
        const Split phase = hop.phase, zs = hop.z, vs = hop.v;
        const float *inverse = hop.inverse + at, *slope = hop.slope + at;
        const V zoom = all(control.zoom);
        Tile<4> features, out;
        Tile<2> rotated;
        const Extrapolation re(hop, &Split::re, at, control.extrapolation),
            im(hop, &Split::im, at, control.extrapolation);
        for (int i = 0; i < count; i += lanes) {
            const C turned = C{re.next(i), im.next(i)} * conj(load(phase, at + i));
            store(rotated[0] + i, turned.re);
            store(rotated[1] + i, turned.im);
        }
        for (int i = 0; i < count; i += lanes) {
            const V along = load(rotated[0] + i), across = load(rotated[1] + i);
            store(features[0] + i, load(inverse + i) - all(1.5f));
            store(features[1] + i, log(all(1) + positive_part(along)) - all(1));
            store(features[2] + i, within((load(inverse + i) - along) * zoom, 1));
            store(features[3] + i, at_most(hn::Abs(across) * zoom, 1));
        }
        run<Relu>(net, control.biases, features, out, count);
        for (int i = 0; i < count; i += lanes) {
            const V pull = load(out[0] + i), lift = load(out[1] + i), grow = load(out[2] + i);
            const V along = load(rotated[0] + i), error = load(inverse + i) - along;
            const V trust = load(slope + i) / (load(slope + i) + all(0.01f * control.doubt));
            const V blind = lift * positive_part(error) + all(0.1f) * grow * positive_part(along);
            const V radial = blind + trust * (pull * error - blind);
            const V back = load(out[3] + i) * load(rotated[1] + i); // minus the tangential step
            const C u = load(phase, at + i);
            const C v = load(zs, at + i) + radial * u + back * C{u.im, hn::Neg(u.re)};
            store(vs, at + i, v);
            sums = {sums.power + norm(v), sums.first + radial * radial, sums.second + back * back,
                    sums.trust + trust};
        }
    }
};

// Corrects I and Q apart, with one network.
struct RailDenoiser {
    static constexpr int outputs = 3;

    static void prepare(Hop&) {}

    static HWY_INLINE void correct(const Mlp& net, Control control, Hop& hop, int at, int count,
                                   Sums& sums)
    {
        const V zoom = all(control.zoom);
        Tile<4> features;
        Tile<3> out;
        for (const auto rail : {&Split::re, &Split::im}) {
            const float *seen = hop.y.*rail + at, *side = hop.side.*rail + at;
            const float* z = hop.z.*rail + at;
            float* vs = hop.v.*rail + at;
            const Extrapolation extrapolation(hop, rail, at, control.extrapolation);
            for (int i = 0; i < count; i += lanes) {
                const V guess = extrapolation.next(i), error = (load(seen + i) - guess) * zoom;
                store(features[0] + i, all(2) * hn::Abs(load(side + i)) - all(1));
                store(features[1] + i, within(load(side + i) * error, 2));
                store(features[2] + i, at_most(hn::Abs(guess), 4) - all(1));
                store(features[3] + i, at_most(hn::Abs(error), 1));
            }
            run<Relu>(net, control.biases, features, out, count);
            for (int i = 0; i < count; i += lanes) {
                const V pull = load(out[0] + i), lift = load(out[1] + i), grow = load(out[2] + i);
                const V s = load(side + i), trust = all(1) - hn::Abs(s);
                const V error = load(seen + i) - load(z + i), inside = trust * pull * error;
                const V outside =
                    s * (lift * positive_part(s * error) + all(0.1f * control.doubt) * grow);
                const V v = load(z + i) + inside + outside;
                store(vs + i, v);
                sums = {sums.power + v * v, sums.first + inside * inside,
                        sums.second + outside * outside, sums.trust + all(0.5f) * trust};
            }
        }
    }
};

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
