// SPDX-License-Identifier: GPL-3.0-or-later
// The inverse of each stage of a front end, on vectors. Highway includes it once for each target.
#if defined(LMLVAMP_INVERSE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LMLVAMP_INVERSE_INL
#undef LMLVAMP_INVERSE_INL
#else
#define LMLVAMP_INVERSE_INL
#endif

#include "dsp/vector-inl.h"
#include "frontend/profile.h"
#include "solve/inverse.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {

// In each stage, `growth` is the factor by which the inverse grows a small area around a sample.

class BasebandInverse
{
public:
    explicit BasebandInverse(const Baseband& terms) : d_terms(terms) {}

    HWY_INLINE C straightened(C y) const
    {
        return {y.re * polynomial(y.re, 0, 1, 1), y.im * polynomial(y.im, 1, 1, 1)};
    }

    // Takes the skew's image out of straightened samples.
    HWY_INLINE C aligned(View x, int i) const
    {
        C slope{all(0), all(0)};
        for (int k = 0; k < static_cast<int>(std::size(skew_differentiator)); ++k)
            slope = slope + all(skew_differentiator[k]) * (load(x, i + k + 1) - load(x, i - k - 1));
        return load(x, i) - all(d_terms.skew) * conj(slope);
    }

    HWY_INLINE C slopes(C y) const
    {
        return {polynomial(y.re, 0, 3, 5), polynomial(y.im, 1, 3, 5)};
    }

    HWY_INLINE V growth(C y) const
    {
        constexpr float differentiator_energy = 2.34f;
        const C each = slopes(y);
        return relu(each.re) * relu(each.im) *
               all(1 + differentiator_energy * std::norm(d_terms.skew));
    }

private:
    HWY_INLINE V polynomial(V y, int channel, float third, float fifth) const
    {
        const V power = y * y;
        return all(1) + power * (all(third * d_terms.cubic[channel]) +
                                 power * all(fifth * d_terms.quintic[channel]));
    }

    const Baseband d_terms;
};

class MixerInverse
{
public:
    explicit MixerInverse(const Mixer& terms)
        : d_second(all(terms.second)), d_image(all(terms.image)), d_offset(all(terms.offset))
    {
    }

    // A mixer's terms are a few percent, so each pass leaves that share of the error.
    HWY_INLINE C input(C output) const
    {
        const C centred = output - d_offset;
        return centred - added(centred - added(centred - added(centred)));
    }

    // How the input `a` follows a small change of the output.
    HWY_INLINE C change(C a, C of_output) const
    {
        const auto through = [&](C x) HWY_ATTR {
            return (all(2) * dot(a, x)) * d_second + d_image * conj(x);
        };
        return of_output - through(of_output - through(of_output));
    }

    HWY_INLINE V growth(C a) const
    {
        const C direct = C{all(1), all(0)} + d_second * conj(a);
        return all(1) / (norm(direct) - norm(d_image + d_second * a));
    }

private:
    HWY_INLINE C added(C a) const { return norm(a) * d_second + d_image * conj(a); }

    const C d_second, d_image, d_offset;
};

// Outputs with a power over `cap` count as having that power.
class AmplifierInverse
{
public:
    AmplifierInverse(const Inverse& tables, float cap) : d_tables(tables), d_cap(cap) {}

    // Takes whole vectors. In one loop, each would wait for its root and then for its table's rows.
    void invert(View outputs, Split inputs, int size) const
    {
        constexpr int chunk = 256;
        HWY_ALIGN int32_t rows[chunk];
        HWY_ALIGN float past[chunk];
        const V unit = all(1 / d_tables.top);
        const float* const gain_re = d_tables.gain_re.data();
        const float* const gain_im = d_tables.gain_im.empty() ? nullptr : d_tables.gain_im.data();
        for (int at = 0; at < size; at += chunk) {
            const int count = std::min(chunk, size - at);
            for (int i = 0; i < count; i += lanes)
                store(inputs, at + i, capped(load(outputs, at + i)));
            for (int i = 0; i < count; i += lanes)
                store(past + i,
                      locate(d_tables.gain_re, unit * norm(load(inputs, at + i)), rows + i));
            for (int i = 0; i < count; i += lanes) {
                const auto part = [&](const float* table) HWY_ATTR {
                    return table ? interpolate(table, rows + i, load(past + i)).value : all(0);
                };
                store(inputs, at + i, C{part(gain_re), part(gain_im)} * load(inputs, at + i));
            }
        }
    }

    // The input, and how it follows a small change of the output.
    HWY_INLINE std::pair<C, C> follow(C a, C change) const
    {
        const C held = capped(a);
        const auto [gain, rise] = gain_at(norm(held));
        return {gain * held, gain * change + (all(2) * dot(held, change)) * (rise * held)};
    }

    HWY_INLINE V slope_at_cap() const
    {
        const auto [u, moved] = follow({all(std::sqrt(d_cap)), all(0)}, {all(1), all(0)});
        return magnitude(u, 1e-18f) / dot(moved, u);
    }

    // Real samples have no area, and only their amplitude grows.
    HWY_INLINE V growth(C a, bool real) const
    {
        const auto [gain, rise] = gain_at(norm(a));
        const V area = norm(gain) + all(2) * norm(a) * dot(gain, rise);
        return real ? area / magnitude(gain) : area;
    }

private:
    HWY_INLINE C capped(C a) const
    {
        return hn::Sqrt(all(d_cap) / hn::Max(norm(a), all(d_cap))) * a;
    }

    // With its slope against the power.
    HWY_INLINE std::pair<C, C> gain_at(V power) const
    {
        const V unit = all(1 / d_tables.top);
        const Tangent re = tangent_at(d_tables.gain_re, unit * power);
        const Tangent im = d_tables.gain_im.empty() ? Tangent{all(0), all(0)}
                                                    : tangent_at(d_tables.gain_im, unit * power);
        return {{re.value, im.value}, {unit * re.slope, unit * im.slope}};
    }

    const Inverse& d_tables;
    const float d_cap;
};

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
