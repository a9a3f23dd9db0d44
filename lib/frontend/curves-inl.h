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

// Every curve has these members, which serve the methods of FrontEnd.
struct LinearCurve {
    static constexpr float onset = INFINITY; // the share of the level at which a peak is distorted

    HWY_INLINE C apply(C input) const { return input; }
    HWY_INLINE V hidden(C) const { return all(0); }
    HWY_INLINE C side(C) const { return {all(0), all(0)}; }
    HWY_INLINE Slope slope(C, C output) const { return {output, {all(1), all(0)}, all(1), all(1)}; }
    // These three work in units of the level.
    HWY_INLINE C observe(C y, C /*guess*/) const { return y; }
    HWY_INLINE C reconcile(C y, C /*side*/, C /*guess*/, V /*belief*/) const { return y; }
    HWY_INLINE C hidden_part(C /*y*/, C /*side*/, C /*change*/) const { return {all(0), all(0)}; }
};

// A converter that clips I and Q apart.
struct ClipCurve {
    static constexpr float onset = INFINITY;
    // Converters stop one code short of full scale, and a sample wrongly taken as clipped costs
    // little.
    static constexpr float rail_share = 0.98f;
    const FrontEnd::Rails rails;

    HWY_INLINE C apply(C u) const
    {
        return {clamp(u.re, rails[0], rails[1]), clamp(u.im, rails[2], rails[3])};
    }
    HWY_INLINE V hidden(C y) const { return hn::Min(norm(side(y)), all(1)); }
    HWY_INLINE C side(C y) const { return {side(y.re, &rails[0]), side(y.im, &rails[2])}; }
    HWY_INLINE C observe(C y, C) const { return y; }
    HWY_INLINE C hidden_part(C, C side, C x) const
    {
        return {hn::Abs(side.re) * x.re, hn::Abs(side.im) * x.im};
    }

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

struct TableLaw {
    const CurveTable& table;

    HWY_INLINE C gain(V drive) const
    {
        const V shrink = all(1) / (drive + all(1)), place = drive * shrink;
        return shrink * C{look_up(table.gain_re, place), look_up(table.gain_im, place)};
    }

    HWY_INLINE V as_tanh(V amplitude) const { return look_up(table.as_tanh, amplitude); }
};

// An amplifier that compresses the envelope. Recovery maps its law onto tanh.
template <class Law>
struct EnvelopeCurve {
    // Under this share of the level, tanh's distortion is 45 dB under the peak itself.
    static constexpr float onset = 0.13f;
    static constexpr float hidden_from = 0.964f; // tanh(2)
    // The output noise hides the amplitude from a drive of about 1.2 on, and wholly from 2.1.
    static constexpr float top = 0.97f, ramp = 0.125f;
    const Law law;
    const float level;
    const bool rotates;

    HWY_INLINE C apply(C u) const
    {
        // Every law is linear below 1e-9 and flat past 1e9. Stopping there keeps the square finite.
        const V excess = hn::Max(hn::Abs(u.re), hn::Abs(u.im)) * all(1e-9f);
        const C x = (all(1) / hn::Max(excess, all(level))) * u;
        return (all(level) * law.gain(magnitude(x, 1e-9f))) * x;
    }

    HWY_INLINE V hidden(C y) const
    {
        return one_if(norm(y) > all(hidden_from * hidden_from * level * level));
    }
    HWY_INLINE C side(C) const { return {all(0), all(0)}; }

    HWY_INLINE C observe(C y, C guess) const
    {
        // Between these drives, the output stops telling the drive and the guess takes over.
        constexpr float clear = 1.5f, obscure = 2.5f, deepest = 0.995f; // tanh(3)
        if (std::is_same_v<Law, TanhLaw> && !rotates)
            return y;
        const V size = magnitude(y), amplitude = law.as_tanh(size);
        y = (amplitude / size) * y;
        if (!rotates)
            return y;
        const V seen = atanh(hn::Min(amplitude, all(deepest))) + all(1e-9f);
        const V doubt = clamp((seen - all(clear)) * all(1 / (obscure - clear)), 0, 1);
        const C gain = law.gain(seen + doubt * (hn::Max(all(clear), magnitude(guess)) - seen));
        return (all(1) / magnitude(gain, 1e-15f)) * (y * conj(gain));
    }

    HWY_INLINE C reconcile(C y, C, C guess, V belief) const
    {
        const V size = magnitude(y), r = hn::Min(size, all(top));
        const C least = (atanh(r) / size) * y;
        return least + belief * relu(all(1) - (all(top) - r) * all(1 / ramp)) * (guess - least);
    }

    HWY_INLINE C hidden_part(C y, C, C change) const
    {
        return hn::IfThenElseZero(norm(y) > all(top * top), dot(change, y) / norm(y)) * y;
    }

    HWY_INLINE Slope slope(C guess, C output) const
    {
        constexpr float far_past = 0.987f; // tanh(2.5)
        constexpr float refuted_gain = 1.2f, half_weight_slope = 0.3f;
        const C y = observe(all(1 / level) * output, all(1 / level) * guess);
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

// Calls `use` with the front end's curve. A curve that is missing here does not compile.
template <class Use>
HWY_INLINE auto with_curve(const FrontEnd& front_end, Use use)
{
    const auto& [curve, level, rails, smoothness, am_pm, table] = front_end.shape();
    const bool rotates = front_end.rotates();
#pragma GCC diagnostic push
#pragma GCC diagnostic error "-Wswitch"
    switch (curve) {
    case FrontEnd::Curve::linear:
        break;
    case FrontEnd::Curve::tanh:
        return use(EnvelopeCurve<TanhLaw>{{am_pm}, level, rotates});
    case FrontEnd::Curve::rapp:
        return use(EnvelopeCurve<RappLaw>{{{am_pm}, smoothness}, level, rotates});
    case FrontEnd::Curve::table:
        return use(EnvelopeCurve<TableLaw>{{*table}, level, rotates});
    case FrontEnd::Curve::clip:
        return use(ClipCurve{rails});
    }
#pragma GCC diagnostic pop
    return use(LinearCurve{});
}

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
