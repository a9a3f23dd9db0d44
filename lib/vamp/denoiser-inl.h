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
    float zoom, doubt;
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
        for (int i = 0; i < count; i += lanes) {
            const C u = load(phase, at + i), z = load(zs, at + i);
            const V along = z.re * u.re + z.im * u.im, across = z.im * u.re - z.re * u.im;
            store(rotated[0] + i, along);
            store(rotated[1] + i, across);
            store(features[0] + i, load(inverse + i) - all(1.5f));
            store(features[1] + i, log(all(1) + relu(along)) - all(1));
            store(features[2] + i, limit((load(inverse + i) - along) * zoom, 1));
            store(features[3] + i, hn::Min(hn::Abs(across) * zoom, all(1)));
        }
        run<Relu>(net, control.biases, features, out, count);
        for (int i = 0; i < count; i += lanes) {
            const V pull = load(out[0] + i), lift = load(out[1] + i), grow = load(out[2] + i);
            const V along = load(rotated[0] + i), error = load(inverse + i) - along;
            const V trust = load(slope + i) / (load(slope + i) + all(0.01f * control.doubt));
            const V blind = lift * relu(error) + all(0.1f) * grow * relu(along);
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
            for (int i = 0; i < count; i += lanes) {
                const V error = (load(seen + i) - load(z + i)) * zoom;
                store(features[0] + i, all(2) * hn::Abs(load(side + i)) - all(1));
                store(features[1] + i, limit(load(side + i) * error, 2));
                store(features[2] + i, hn::Min(hn::Abs(load(z + i)), all(4)) - all(1));
                store(features[3] + i, hn::Min(hn::Abs(error), all(1)));
            }
            run<Relu>(net, control.biases, features, out, count);
            for (int i = 0; i < count; i += lanes) {
                const V pull = load(out[0] + i), lift = load(out[1] + i), grow = load(out[2] + i);
                const V s = load(side + i), trust = all(1) - hn::Abs(s);
                const V error = load(seen + i) - load(z + i), inside = trust * pull * error;
                const V outside = s * (lift * relu(s * error) + all(0.1f * control.doubt) * grow);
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
