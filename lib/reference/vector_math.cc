// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/vector_math.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "reference/vector_math.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::reference::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, 16>;

HWY_INLINE float total(hn::Vec<Tag> v) { return GetLane(SumOfLanes(Tag(), v)); }

Match match(View a, View b, int count)
{
    const Tag d;
    auto re = Zero(d), im = re, first = re, second = re;
    for (int i = 0; i < count; i += Lanes(d)) {
        const auto ar = LoadU(d, a.re + i), ai = LoadU(d, a.im + i);
        const auto br = LoadU(d, b.re + i), bi = LoadU(d, b.im + i);
        re = Add(re, MulAdd(ar, br, Mul(ai, bi)));
        im = Add(im, MulSub(ai, br, Mul(ar, bi)));
        first = Add(first, MulAdd(ar, ar, Mul(ai, ai)));
        second = Add(second, MulAdd(br, br, Mul(bi, bi)));
    }
    return {{total(re), total(im)}, total(first), total(second)};
}

float peak_share(View x, int count)
{
    const Tag d;
    auto sum = Zero(d), peak = sum;
    for (int i = 0; i < count; i += Lanes(d)) {
        const auto re = LoadU(d, x.re + i), im = LoadU(d, x.im + i);
        const auto power = MulAdd(re, re, Mul(im, im));
        sum = Add(sum, power);
        peak = Max(peak, power);
    }
    return GetLane(MaxOfLanes(d, peak)) / (total(sum) + tiny);
}

void filter(View x, const std::complex<float>* taps, int count, Span out)
{
    const Tag d;
    for (int i = 0; i < count; i += Lanes(d)) {
        auto rr = Zero(d), ii = rr, ri = rr, ir = rr;
        for (int k = 0; k < tap_count; ++k) {
            const auto xr = LoadU(d, x.re + i + k), xi = LoadU(d, x.im + i + k);
            const auto hr = Set(d, taps[k].real()), hi = Set(d, taps[k].imag());
            rr = MulAdd(hr, xr, rr);
            ii = MulAdd(hi, xi, ii);
            ri = MulAdd(hr, xi, ri);
            ir = MulAdd(hi, xr, ir);
        }
        StoreU(Sub(rr, ii), d, out.re + i);
        StoreU(Add(ri, ir), d, out.im + i);
    }
}

void rotate(View x, std::complex<double> first, double step, int count, Span out)
{
    const Tag d;
    const int lanes = Lanes(d);
    const auto turn = std::polar(1.0, step);
    float first_re[16], first_im[16];
    for (int i = 0; i < lanes; ++i, first *= turn) {
        first_re[i] = first.real();
        first_im[i] = first.imag();
    }
    const auto stride = std::polar(1.0, step * lanes);
    const auto sr = Set(d, stride.real()), si = Set(d, stride.imag());
    auto pr = LoadU(d, first_re), pi = LoadU(d, first_im);
    for (int i = 0; i < count; i += lanes) {
        const auto xr = LoadU(d, x.re + i), xi = LoadU(d, x.im + i);
        StoreU(MulSub(xr, pr, Mul(xi, pi)), d, out.re + i);
        StoreU(MulAdd(xr, pi, Mul(xi, pr)), d, out.im + i);
        const auto next = MulSub(pr, sr, Mul(pi, si));
        pi = MulAdd(pr, si, Mul(pi, sr));
        pr = next;
    }
}

void add_outer_products(const float* rows, int row_count, float* sum)
{
    constexpr int width = 2 * tap_count;
    static_assert(width % 16 == 0);
    const Tag d;
    const int lanes = Lanes(d);
    for (int i = 0; i < width; i += 4) {
        for (int j = i / lanes * lanes; j < width; j += lanes) {
            auto s0 = Zero(d), s1 = s0, s2 = s0, s3 = s0;
            for (const float* row = rows; row < rows + row_count * width; row += width) {
                const auto v = LoadU(d, row + j);
                s0 = MulAdd(Set(d, row[i]), v, s0);
                s1 = MulAdd(Set(d, row[i + 1]), v, s1);
                s2 = MulAdd(Set(d, row[i + 2]), v, s2);
                s3 = MulAdd(Set(d, row[i + 3]), v, s3);
            }
            float* to = sum + i * width + j;
            StoreU(Add(s0, LoadU(d, to)), d, to);
            StoreU(Add(s1, LoadU(d, to + width)), d, to + width);
            StoreU(Add(s2, LoadU(d, to + 2 * width)), d, to + 2 * width);
            StoreU(Add(s3, LoadU(d, to + 3 * width)), d, to + 3 * width);
        }
    }
}

} // namespace gr::lmlvamp::kernel::reference::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lmlvamp::kernel::reference {

HWY_EXPORT(match);
HWY_EXPORT(peak_share);
HWY_EXPORT(filter);
HWY_EXPORT(rotate);
HWY_EXPORT(add_outer_products);

Match match(View a, View b, int count) { return HWY_DYNAMIC_DISPATCH(match)(a, b, count); }

float peak_share(View x, int count) { return HWY_DYNAMIC_DISPATCH(peak_share)(x, count); }

void filter(View x, const std::complex<float>* taps, int count, Span out)
{
    HWY_DYNAMIC_DISPATCH(filter)(x, taps, count, out);
}

void rotate(View x, std::complex<double> first, double step, int count, Span out)
{
    HWY_DYNAMIC_DISPATCH(rotate)(x, first, step, count, out);
}

void add_outer_products(const float* rows, int row_count, float* sum)
{
    HWY_DYNAMIC_DISPATCH(add_outer_products)(rows, row_count, sum);
}

} // namespace gr::lmlvamp::kernel::reference
#endif
