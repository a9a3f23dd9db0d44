// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/array_ops.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/array_ops.cc"
#include <hwy/foreach_target.h>

#include "dsp/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {
namespace {

constexpr float largest = 1e6f; // 120 dBFS; sums of such samples' squares are still finite

HWY_INLINE auto is_sane(C x)
{
    return hn::And(hn::Abs(x.re) <= all(largest), hn::Abs(x.im) <= all(largest));
}

HWY_INLINE C sane(C x)
{
    const auto fine = is_sane(x);
    return {hn::IfThenElseZero(fine, x.re), hn::IfThenElseZero(fine, x.im)};
}

void deinterleave(const Sample* in, Split out, int size)
{
    for (int i = 0; i < size; i += lanes)
        store(out, i, load(in, i));
}

void interleave(View in, Sample* out, int size)
{
    for (int i = 0; i < size; i += lanes)
        store(out, i, load(in, i));
}

bool read(const Sample* in, Split out, int size)
{
    auto fine = hn::FirstN(d, lanes);
    for (int i = 0; i < size; i += lanes) {
        const C x = load(in, i);
        fine = hn::And(fine, is_sane(x));
        store(out, i, sane(x));
    }
    return hn::AllTrue(d, fine);
}

void write(View in, Sample* out, int size)
{
    for (int i = 0; i < size; i += lanes)
        store(out, i, sane(load(in, i)));
}

void scale(View in, float factor, float top, Split out, int size)
{
    for (int i = 0; i < size; i += lanes) {
        const C x = all(factor) * load(in, i);
        store(out, i, {limit(x.re, top), limit(x.im, top)});
    }
}

void add(View a, float factor, View b, Split out, int size)
{
    for (int i = 0; i < size; i += lanes)
        store(out, i, load(a, i) + all(factor) * load(b, i));
}

void combine(const float* gain, View a, View b, std::array<float, 3> factors, Split out, int size)
{
    const V first = all(factors[0]), second = all(factors[1]), third = all(factors[2]);
    for (int i = 0; i < size; i += lanes)
        store(out, i,
              first * load(gain + i) * load(a, i) + second * load(b, i) + third * load(out, i));
}

void window(View in, View mean, const float* window, float scale, Split out, int size)
{
    for (int i = 0; i < size; i += lanes) {
        const C x = mean.re ? load(in, i) - load(mean, i) : load(in, i);
        store(out, i, all(scale) * load(window + i) * x);
    }
}

void overlap_add(View in, const float* window, float scale, View base, Split out, int size)
{
    for (int i = 0; i < size; i += lanes) {
        const C x = all(scale) * load(window + i) * load(in, i);
        store(out, i, base.re ? load(base, i) + x : x);
    }
}

float inner_product(View a, View b, int size)
{
    V total = all(0);
    for (int i = 0; i < size; i += lanes)
        total += dot(load(a, i), load(b, i));
    return sum(total);
}

void multiply(Split x, const float* gain, int size)
{
    for (int i = 0; i < size; i += lanes)
        store(x, i, load(gain + i) * load(x, i));
}

void sum_products(const View* a, const View* b, int terms, Split out, int size)
{
    // Two terms at a time, so that the loop's pointers stay in registers.
    for (int term = 0; term < terms; term += 2) {
        const bool pair = term + 1 < terms;
        const View w = a[term], x = b[term], y = a[term + pair], z = b[term + pair];
        for (int i = 0; i < size; i += lanes) {
            C total = load(w, i) * load(x, i);
            if (pair)
                total = total + load(y, i) * load(z, i);
            store(out, i, term ? total + load(out, i) : total);
        }
    }
}

void track_power(View x, float weight, float* power, float* average, int size)
{
    for (int i = 0; i < size; i += lanes) {
        const V raw = norm(load(x, i));
        const V p = hn::IfThenElseZero(raw < all(largest * largest), raw); // false for NaN too
        store(power + i, p);
        store(average + i, all(1 - weight) * load(average + i) + all(weight) * p);
    }
}

float flatness_db(View bins, float* power, int size)
{
    V total = all(0), logs = all(0);
    for (int i = 0; i < size; i += lanes) {
        const V raw = norm(load(bins, i));
        const V p = hn::IfThenElse(raw < all(1e30f), raw, all(1e30f)); // false for NaN too
        store(power + i, p);
        total += p;
        logs += log(p + all(1e-30f));
    }
    return db_per_nat * (sum(logs) / size - std::log(sum(total) / size + 1e-30f));
}

void crossfade(View from, View to, float scale, float first, float last, Split out, int size)
{
    const V slope = all((last - first) / size);
    for (int i = 0; i < size; i += lanes) {
        const V share = all(first) + slope * hn::Iota(d, i + 0.5f);
        store(out, i, share * sane(all(scale) * load(to, i)) + (all(1) - share) * load(from, i));
    }
}

} // namespace

const ArrayOps* target_array_ops()
{
    static const ArrayOps ops{deinterleave, interleave,   read,        write,       scale,
                              add,          combine,      window,      overlap_add, inner_product,
                              multiply,     sum_products, track_power, flatness_db, crossfade};
    return &ops;
}

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lmlvamp::kernel {

HWY_EXPORT(target_array_ops);
const ArrayOps& array_ops() { return *HWY_DYNAMIC_DISPATCH(target_array_ops)(); }

} // namespace gr::lmlvamp::kernel
#endif
