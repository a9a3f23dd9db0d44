// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/sample_ops.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/sample_ops.cc"
#include <hwy/foreach_target.h>

#include "kernel/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {
namespace {

constexpr float largest = 1e6f;
// Converters stop one code short of full scale, and a sample wrongly taken as clipped costs little.
constexpr float rail_share = 0.98f;
constexpr float tanh_saturated = 0.964f; // tanh(2)

HWY_INLINE C sane(C x)
{
    const auto fine = hn::And(hn::Abs(x.re) <= all(largest), hn::Abs(x.im) <= all(largest));
    return {hn::IfThenElseZero(fine, x.re), hn::IfThenElseZero(fine, x.im)};
}

HWY_INLINE V rail_side(V x, float low, float high)
{
    return hn::IfThenElseZero(x >= all(rail_share * high), all(1)) -
           hn::IfThenElseZero(x <= all(rail_share * low), all(1));
}

HWY_INLINE C sides(C x, const std::array<float, 4>& rails)
{
    return {rail_side(x.re, rails[0], rails[1]), rail_side(x.im, rails[2], rails[3])};
}

void deinterleave(const Sample* in, Split out, int size)
{
    for (int i = 0; i < size; i += lanes)
        store(out, i, load(in, i));
}

void interleave(Split in, Sample* out, int size)
{
    for (int i = 0; i < size; i += lanes)
        store(out, i, load(in, i));
}

void split(const Sample* in, Split out, int size)
{
    for (int i = 0; i < size; i += lanes)
        store(out, i, sane(load(in, i)));
}

void join(Split in, float scale, Sample* out, int size)
{
    for (int i = 0; i < size; i += lanes)
        store(out, i, sane(all(scale) * load(in, i)));
}

void measure(Hop& hop, float onset)
{
    const FrontEnd front_end = hop.front_end;
    const Split raw = hop.raw();
    const float power = front_end.level * front_end.level;
    V count = all(0), peak = all(0);
    if (front_end.curve == Curve::clip) {
        for (int i = 0; i < hop.size; i += lanes)
            count += hn::Min(norm(sides(load(raw, i), front_end.rails)), all(1));
    } else if (front_end.curve == Curve::tanh) {
        for (int i = 0; i < hop.size; i += lanes) {
            const V p = norm(load(raw, i));
            count += hn::IfThenElseZero(p > all(tanh_saturated * tanh_saturated * power), all(1));
            peak = hn::Max(peak, p);
        }
    }
    hop.saturated = static_cast<int>(sum(count));
    hop.distorted = hop.saturated || hn::GetLane(hn::MaxOfLanes(d, peak)) > onset * onset * power;
}

void scale(Split in, float factor, float top, Split out, int size)
{
    for (int i = 0; i < size; i += lanes) {
        const C x = all(factor) * load(in, i);
        store(out, i, {limit(x.re, top), limit(x.im, top)});
    }
}

void normalise(Split in, Hop& hop)
{
    const FrontEnd front_end = hop.front_end;
    const Split side = hop.side();
    if (front_end.curve == Curve::clip) {
        for (int i = 0; i < hop.size; i += lanes)
            store(side, i, sides(load(in, i), front_end.rails));
    }
    // The limit keeps a glitch out of the running spectrum.
    scale(in, 1 / front_end.level, 4, hop.y(), hop.size);
}

void window(Split in, Split mean, const float* window, float scale, Split out, int size)
{
    for (int i = 0; i < size; i += lanes) {
        const C x = mean.re ? load(in, i) - load(mean, i) : load(in, i);
        store(out, i, all(scale) * load(window + i) * x);
    }
}

void overlap_add(Split in, const float* window, float scale, Split base, Split out, int size)
{
    for (int i = 0; i < size; i += lanes) {
        const C x = all(scale) * load(window + i) * load(in, i);
        store(out, i, base.re ? load(base, i) + x : x);
    }
}

void average(Frame& frame, float weight)
{
    float* power = &frame.power[Frame::halo];
    float* average = &frame.average[Frame::halo];
    const Split z0 = frame.z0;
    const int size = frame.size;
    for (int i = 0; i < size; i += lanes) {
        const V raw = norm(load(z0, i));
        const V p = hn::IfThenElseZero(raw < all(1e12f), raw); // false for NaN too
        store(power + i, p);
        store(average + i, all(1 - weight) * load(average + i) + all(weight) * p);
    }
    wrap(power, size);
    wrap(average, size);
}

void filter(Split x, const float* gain, int size)
{
    for (int i = 0; i < size; i += lanes)
        store(x, i, load(gain + i) * load(x, i));
}

float flatness_db(Split bins, float* power, int size)
{
    V total = all(0), logs = all(0);
    for (int i = 0; i < size; i += lanes) {
        const V raw = norm(load(bins, i));
        const V p = hn::IfThenElse(raw < all(1e30f), raw, all(1e30f)); // false for NaN too
        store(power + i, p);
        total += p;
        logs += log(p + all(1e-30f));
    }
    return 4.3429448f * (sum(logs) / size - std::log(sum(total) / size + 1e-30f));
}

void reconcile(Hop& hop, float reach, Split out)
{
    const Split ys = hop.y(), vs = hop.v(), side = hop.side();
    const int size = hop.size;
    if (hop.front_end.curve == Curve::clip) {
        const auto rail = [&](V y, V v, V s) { return y + all(reach) * s * relu(s * (v - y)); };
        for (int i = 0; i < size; i += lanes) {
            const C y = load(ys, i), v = load(vs, i), s = load(side, i);
            store(out, i, {rail(y.re, v.re, s.re), rail(y.im, v.im, s.im)});
        }
        return;
    }
    for (int i = 0; i < size; i += lanes) {
        const C y = load(ys, i), v = load(vs, i);
        const V full = hn::Sqrt(norm(y) + all(1e-20f)), r = hn::Min(full, all(0.97f));
        const C inverse = (all(0.5f) * log((all(1) + r) / (all(1) - r)) / full) * y;
        // The output noise hides the amplitude from a drive of about 1.5 on.
        const V hidden = relu(all(1) - (all(0.97f) - r) * all(8));
        store(out, i, inverse + all(reach) * hidden * (v - inverse));
    }
}

void fade(Hop& hop, float first, float last)
{
    const Split raw = hop.raw(), v = hop.v();
    const V slope = all((last - first) / hop.size), unit = all(1 / hop.front_end.level);
    const int size = hop.size;
    for (int i = 0; i < size; i += lanes) {
        const V share = all(first) + slope * hn::Iota(d, i + 0.5f);
        const C plain = unit * load(raw, i);
        store(v, i, first + last > 0 ? share * load(v, i) + (all(1) - share) * plain : plain);
    }
}

} // namespace

const SampleOps* target_sample_ops()
{
    static const SampleOps ops{deinterleave, interleave,  split,     join,        measure,
                               normalise,    scale,       window,    overlap_add, average,
                               filter,       flatness_db, reconcile, fade};
    return &ops;
}

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lmlvamp::kernel {

HWY_EXPORT(target_sample_ops);
const SampleOps& sample_ops() { return *HWY_DYNAMIC_DISPATCH(target_sample_ops)(); }

} // namespace gr::lmlvamp::kernel
#endif
