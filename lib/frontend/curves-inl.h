// SPDX-License-Identifier: GPL-3.0-or-later
// The arithmetic of each front end, on vectors. Highway includes it once for each target.
#if defined(LMLVAMP_CURVES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LMLVAMP_CURVES_INL
#undef LMLVAMP_CURVES_INL
#else
#define LMLVAMP_CURVES_INL
#endif

#include "dsp/vector-inl.h"
#include "frontend/front_end.h"
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {

// What an output says about the input near a guess: that it is `input`, with a weight from 0 to 1
// along `axis` and across it. The weights follow the curve's slope at the guess.
struct Slope {
    C input, axis;
    V along, across;
};

// An output under this share of the level refutes a guess that lies far past it.
constexpr float clearly_unsaturated = 0.85f;

// Replaces each vector x, which starts at i, with `step(x, i)`. A long calculation is quicker as
// several such passes, since the processor then overlaps one vector with the next.
template <class Step>
HWY_INLINE void replace(Split x, int size, Step step)
{
    for (int i = 0; i < size; i += lanes)
        store(x, i, step(load(x, i), i));
}

// A curve's `observe` for one vector of samples at full scale.
template <class Curve>
HWY_INLINE C observed(const Curve& curve, C output, C guess)
{
    float room[4][lanes];
    const Split y{room[0], room[1]}, guesses{room[2], room[3]};
    store(y, 0, all(1 / curve.level) * output);
    store(guesses, 0, all(1 / curve.level) * guess);
    curve.observe(y, guesses, lanes);
    return load(y, 0);
}

// Every curve has these members, which serve the methods of FrontEnd.
struct LinearCurve {
    // The shares of the level from which a peak is distorted, and from which it needs the networks.
    float onset() const { return INFINITY; }
    float guessed_from() const { return INFINITY; }

    // Turns up to a hop of output into input, in place. Both, and the guess, are in `unit`s.
    void to_input(Split, View /*guess*/, int /*size*/, float /*unit*/) const {}
    HWY_INLINE auto input_follows_guess(C /*input*/) const { return hn::FirstN(d, 0); }
    HWY_INLINE C apply(C input) const { return input; }
    HWY_INLINE V hidden(C) const { return all(0); }
    HWY_INLINE C side(C) const { return {all(0), all(0)}; }
    HWY_INLINE Slope slope(C, C output) const { return {output, {all(1), all(0)}, all(1), all(1)}; }
    // These three work in units of the level. The first takes up to a hop, in place.
    void observe(Split, View /*guess*/, int /*size*/) const {}
    HWY_INLINE auto follows_guess(C /*y*/, C /*side*/) const { return hn::FirstN(d, 0); }
    HWY_INLINE C reconcile(C y, C /*side*/, C /*guess*/, V /*belief*/) const { return y; }
};

// A converter that clips I and Q apart.
struct ClipCurve {
    // Converters stop one code short of full scale, and a sample wrongly taken as clipped costs
    // little.
    static constexpr float rail_share = 0.98f;
    const FrontEnd::Rails rails;

    float onset() const { return INFINITY; }
    float guessed_from() const { return INFINITY; }

    HWY_INLINE C apply(C u) const
    {
        return {clamp(u.re, rails[0], rails[1]), clamp(u.im, rails[2], rails[3])};
    }
    HWY_INLINE V hidden(C y) const { return hn::Min(norm(side(y)), all(1)); }
    HWY_INLINE C side(C y) const { return {side(y.re, &rails[0]), side(y.im, &rails[2])}; }
    void observe(Split, View, int) const {}
    HWY_INLINE auto follows_guess(C, C) const { return hn::FirstN(d, 0); }

    HWY_INLINE Slope slope(C guess, C y) const
    {
        return {y,
                {all(1), all(0)},
                weight(guess.re, y.re, &rails[0]),
                weight(guess.im, y.im, &rails[2])};
    }

    HWY_INLINE C reconcile(C y, C side, C guess, V belief) const
    {
        const C beyond{relu(side.re * (guess.re - y.re)), relu(side.im * (guess.im - y.im))};
        return y + belief * C{side.re * beyond.re, side.im * beyond.im};
    }

private:
    static HWY_INLINE V side(V x, const float* ends)
    {
        return one_if(x >= all(rail_share * ends[1])) - one_if(x <= all(rail_share * ends[0]));
    }

    // 1 well inside the rails, and 0 where a weak signal on top of the guess would often reach one.
    static HWY_INLINE V weight(V guess, V y, const float* ends)
    {
        constexpr float safe = 0.75f, unsafe = 0.95f, far_past = 2;
        const V middle = all((ends[0] + ends[1]) / 2), scale = all(2 / (ends[1] - ends[0]));
        const V expected = hn::Abs(guess - middle) * scale, seen = hn::Abs(y - middle) * scale;
        const auto refuted = hn::And(expected > all(far_past), seen < all(clearly_unsaturated));
        return hn::IfThenElse(refuted, all(1),
                              clamp((all(unsafe) - expected) * all(1 / (unsafe - safe)), 0, 1));
    }
};

// An amplifier's law gives its complex gain at a drive, and tanh(drive) for an output amplitude.
struct TanhLaw {
    const float am_pm;

    Marks marks() const { return {}; }
    HWY_INLINE C gain(V drive) const { return turned(hn::Tanh(d, drive) / drive, drive); }
    HWY_INLINE V as_tanh(V amplitude) const { return amplitude; }

    HWY_INLINE C turned(V gain, V drive) const
    {
        const V power = drive * drive;
        return am_pm != 0 ? gain * phasor(power * all(am_pm) / (power + all(1))) : C{gain, all(0)};
    }
};

struct RappLaw : TanhLaw {
    const float p;

    // (1 + x^2p)^(1/2p) is max(x, 1) (1 + r)^(1/2p) with r = min(x, 1/x)^2p, which cannot overflow.
    HWY_INLINE C gain(V drive) const
    {
        const V r = hn::Exp(d, hn::Max(hn::Abs(hn::Log(d, drive)) * all(-2 * p), all(-20)));
        return turned(power(all(1) + r, -0.5f / p) / hn::Max(drive, all(1)), drive);
    }

    HWY_INLINE V as_tanh(V amplitude) const
    {
        const V room = hn::Max(all(1) - power(amplitude, 2 * p), all(1e-9f));
        return hn::Tanh(d, amplitude * power(room, -0.5f / p));
    }

    static HWY_INLINE V power(V x, float exponent)
    {
        return hn::Exp(d, hn::Log(d, x) * all(exponent));
    }
};

// Third order only, and flat beyond its peak at a drive of 1.5.
struct CubicLaw : TanhLaw {
    HWY_INLINE C gain(V drive) const
    {
        const V held = hn::Min(drive, all(1.5f));
        return turned(held * (all(1) - held * held * all(4.0f / 27)) / drive, drive);
    }

    HWY_INLINE V as_tanh(V amplitude) const
    {
        return hn::Tanh(d, all(3) *
                               hn::Sin(d, hn::Asin(d, hn::Min(amplitude, all(1))) * all(1.0f / 3)));
    }
};

struct TableLaw {
    const CurveTable& table;

    Marks marks() const { return table.marks; }

    HWY_INLINE C gain(V drive) const
    {
        const V shrink = all(1) / (drive + all(1)), place = drive * shrink;
        return shrink * C{look_up(table.gain_re, place), look_up(table.gain_im, place)};
    }

    HWY_INLINE V as_tanh(V amplitude) const
    {
        return look_up(table.as_tanh, amplitude * all(1 / table.span));
    }
};

// An amplifier that compresses the envelope. Recovery maps its law onto tanh.
template <class Law>
struct EnvelopeCurve {
    static constexpr float top = Marks::hidden_tanh, ramp = top - Marks::guessed_tanh;
    // Between these drives, the output stops telling the drive and the guess takes over.
    static constexpr float clear = 1.5f, obscure = 2.5f;
    const Law law;
    const float level;
    const bool rotates;

    float onset() const { return law.marks().distorted; }
    float guessed_from() const { return law.marks().guessed; }

    void to_input(Split y, View guess, int size, float unit) const
    {
        const float scale = unit / level;
        replace(y, size, [=](C x, int) HWY_ATTR { return all(scale) * x; });
        observe(y, guess, size, scale);
        replace(y, size,
                [&](C x, int) HWY_ATTR { return all(1 / scale) * reconcile(x, x, x, all(0)); });
    }

    HWY_INLINE auto input_follows_guess(C input) const
    {
        return norm(input) > all(rotates ? clear * level * clear * level : INFINITY);
    }

    HWY_INLINE C apply(C u) const
    {
        // Every law is linear below 1e-9 and flat past 1e9. Stopping there keeps the square finite.
        const V excess = hn::Max(hn::Abs(u.re), hn::Abs(u.im)) * all(1e-9f);
        const C x = (all(1) / hn::Max(excess, all(level))) * u;
        return (all(level) * law.gain(magnitude(x, 1e-9f))) * x;
    }

    HWY_INLINE V hidden(C y) const
    {
        const float from = law.marks().hidden * level;
        return one_if(norm(y) > all(from * from));
    }
    HWY_INLINE C side(C) const { return {all(0), all(0)}; }

    void observe(Split y, View guess, int size, float guess_scale = 1) const
    {
        constexpr float deepest = 0.995f; // tanh(3)
        if (std::is_same_v<Law, TanhLaw> && !rotates)
            return;
        float drives[hop_size];
        replace(y, size, [&](C x, int i) HWY_ATTR {
            const V full = magnitude(x), amplitude = law.as_tanh(full);
            store(drives + i, amplitude);
            return (amplitude / full) * x;
        });
        if (!rotates)
            return;
        for (int i = 0; i < size; i += lanes) {
            const V seen = atanh(hn::Min(load(drives + i), all(deepest))) + all(1e-9f);
            const V doubt = clamp((seen - all(clear)) * all(1 / (obscure - clear)), 0, 1);
            const V guessed = hn::Max(all(clear), all(guess_scale) * magnitude(load(guess, i)));
            store(drives + i, seen + doubt * (guessed - seen));
        }
        replace(y, size, [&](C x, int i) HWY_ATTR {
            const C gain = law.gain(load(drives + i));
            return (all(1) / magnitude(gain, 1e-15f)) * (x * conj(gain));
        });
    }

    HWY_INLINE auto follows_guess(C y, C) const
    {
        return norm(y) > all(rotates ? std::pow(std::tanh(clear), 2.0f) : INFINITY);
    }

    HWY_INLINE C reconcile(C y, C, C guess, V belief) const
    {
        const V size = magnitude(y), r = hn::Min(size, all(top));
        const C least = (atanh(r) / size) * y;
        return least + belief * relu(all(1) - (all(top) - r) * all(1 / ramp)) * (guess - least);
    }

    HWY_INLINE Slope slope(C guess, C output) const
    {
        constexpr float far_past = 0.987f; // tanh(2.5)
        constexpr float refuted_gain = 1.2f, half_weight_slope = 0.3f;
        const C y = observed(*this, output, guess);
        const V size = magnitude(guess, 1e-15f), r = magnitude(y, 1e-15f);
        const V expected = hn::Tanh(d, size * all(1 / level)), seen = hn::Min(r, all(1));
        // The tanh of the error in drive: odd, so unbiased, and bounded, unlike the inverse.
        const V excess = (seen - expected) / (all(1.001f) - seen * expected);
        const auto refuted = hn::And(expected > all(far_past), seen < all(clearly_unsaturated));
        const V stretch =
            hn::IfThenElse(refuted, all(refuted_gain * level), (excess * all(level) + size) / r);
        // Where the curve is flat the envelope shows only noise, and any error in the level.
        const V slope = relu(all(0.99f) - expected * expected);
        const V along =
            hn::IfThenElse(refuted, all(1), slope / magnitude({slope, all(half_weight_slope)}));
        return {stretch * y, (all(1) / size) * guess, along, all(1)};
    }
};

// An amplifier, then a mixer, and then perhaps rails. With rails, the networks are those for
// clipping, and see the amplifier's input.
template <class Amplifier>
struct Chain {
    const Amplifier amplifier;
    const Mixer mixer;
    const ClipCurve clip;
    const bool railed;
    const float level;

    float onset() const { return 0; } // a mixer distorts at any level
    float guessed_from() const { return railed ? INFINITY : amplifier.guessed_from(); }

    HWY_INLINE C apply(C u) const { return railed ? clip.apply(mixed(u)) : mixed(u); }
    HWY_INLINE V hidden(C y) const { return railed ? clip.hidden(y) : amplifier.hidden(y); }
    HWY_INLINE C side(C y) const { return railed ? clip.side(y) : amplifier.side(y); }

    HWY_FLATTEN void observe(Split y, View guess, int size) const
    {
        const auto unmix = [&](C x, int)
                               HWY_ATTR { return all(1 / level) * unmixed(all(level) * x); };
        if (!railed) {
            replace(y, size, unmix);
            return amplifier.observe(y, guess, size);
        }
        // The gain that a clipped sample met depends on how far past the rail it went.
        float room[2][hop_size];
        const Split seen{room[0], room[1]}; // as a share of the whole
        replace(y, size, [&](C x, int i) HWY_ATTR {
            const C output = all(level) * x, sides = clip.side(output);
            store(seen, i, {all(1), all(1)});
            if (hn::AllTrue(d, norm(sides) == all(0)))
                return x;
            const C whole =
                clip.reconcile(output, sides, mixed(all(level) * load(guess, i)), all(1));
            const auto share = [](V part, V full) HWY_ATTR {
                return hn::IfThenElse(part == full, all(1), part / full);
            };
            store(seen, i, {share(output.re, whole.re), share(output.im, whole.im)});
            return all(1 / level) * whole;
        });
        replace(y, size, unmix);
        amplifier.to_input(y, guess, size, level);
        replace(y, size, [&](C x, int i) HWY_ATTR {
            return C{x.re * load(seen.re + i), x.im * load(seen.im + i)};
        });
    }

    HWY_INLINE auto follows_guess(C y, C side) const
    {
        if (!railed)
            return amplifier.follows_guess(y, side);
        return hn::Or(norm(side) > all(0), amplifier.input_follows_guess(all(level) * y));
    }

    HWY_INLINE C reconcile(C y, C side, C guess, V belief) const
    {
        return railed ? clip.reconcile(y, side, guess, belief)
                      : amplifier.reconcile(y, side, guess, belief);
    }

    HWY_INLINE Slope slope(C guess, C output) const
    {
        if (!railed)
            return amplifier.slope(guess, unmixed(output));
        Slope found = clip.slope(mixed(guess), output);
        found.input = all(level) * observed(*this, output, guess);
        return found;
    }

private:
    HWY_INLINE C added(C a) const
    {
        return norm(a) * all(mixer.second) + all(mixer.image) * conj(a) + all(mixer.offset);
    }

    HWY_INLINE C mixed(C u) const
    {
        const C a = amplifier.apply(u), held{limit(a.re, 1e9f), limit(a.im, 1e9f)};
        return a + added(held);
    }

    // A mixer's terms are a few percent, so each pass leaves that share of the error.
    HWY_INLINE C unmixed(C output) const { return output - added(output - added(output)); }
};

// Calls `use` with the front end's curve. A curve that is missing here does not compile.
template <class Use>
HWY_INLINE auto with_curve(const FrontEnd& front_end, Use use)
{
    const FrontEnd::Shape& shape = front_end.shape();
    const auto chained = [&](auto amplifier) HWY_ATTR {
        if (!shape.mixer && !shape.then_rails)
            return use(amplifier);
        return use(Chain<decltype(amplifier)>{amplifier,
                                              shape.mixer.value_or(Mixer{}),
                                              {shape.rails},
                                              shape.then_rails,
                                              front_end.level()});
    };
    const auto envelope = [&](auto law) HWY_ATTR {
        return chained(EnvelopeCurve<decltype(law)>{law, shape.level, shape.rotates()});
    };
#pragma GCC diagnostic push
#pragma GCC diagnostic error "-Wswitch"
    switch (shape.curve) {
    case FrontEnd::Curve::linear:
        break;
    case FrontEnd::Curve::tanh:
        return envelope(TanhLaw{shape.am_pm});
    case FrontEnd::Curve::rapp:
        return envelope(RappLaw{{shape.am_pm}, shape.smoothness});
    case FrontEnd::Curve::cubic:
        return envelope(CubicLaw{{shape.am_pm}});
    case FrontEnd::Curve::table:
        return envelope(TableLaw{*shape.table});
    case FrontEnd::Curve::clip:
        return use(ClipCurve{shape.rails});
    }
#pragma GCC diagnostic pop
    return chained(LinearCurve{});
}

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
