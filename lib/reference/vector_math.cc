// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/vector_math.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "reference/vector_math.cc"
#include <hwy/foreach_target.h>

#include "dsp/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::reference::HWY_NAMESPACE {
using namespace kernel::HWY_NAMESPACE;

constexpr int width = 2 * tap_count;
static_assert(width % 16 == 0);

Match match(View a, View b, int count)
{
    C cross{all(0), all(0)};
    V first = all(0), second = all(0);
    for (int i = 0; i < count; i += lanes) {
        const C x = load(a, i), y = load(b, i);
        cross = cross + x * conj(y);
        first += norm(x);
        second += norm(y);
    }
    return {{sum(cross.re), sum(cross.im)}, sum(first), sum(second)};
}

float peak_share(View x, int count)
{
    V total = all(0), peak = all(0);
    for (int i = 0; i < count; i += lanes) {
        total += norm(load(x, i));
        peak = hn::Max(peak, norm(load(x, i)));
    }
    return largest_of(peak) / (sum(total) + tiny);
}

HWY_INLINE void add_tap(View x, std::complex<float> tap, V& rr, V& ii, V& ri, V& ir)
{
    const V xr = LoadU(d, x.re), xi = LoadU(d, x.im), hr = Set(d, tap.real()),
            hi = Set(d, tap.imag());
    rr = MulAdd(hr, xr, rr);
    ii = MulAdd(hi, xi, ii);
    ri = MulAdd(hr, xi, ri);
    ir = MulAdd(hi, xr, ir);
}

void filter(View x, const std::complex<float>* taps, int count, Split out)
{
    // Two vectors at a time hide the additions' latency. An odd last one is done twice.
    for (int i = 0; i < count; i += 2 * lanes) {
        const int j = std::min(i + lanes, count - lanes);
        V rr = Zero(d), ii = rr, ri = rr, ir = rr, rr2 = rr, ii2 = rr, ri2 = rr, ir2 = rr;
        for (int k = 0; k < tap_count; ++k) {
            add_tap(x + i + k, taps[k], rr, ii, ri, ir);
            add_tap(x + j + k, taps[k], rr2, ii2, ri2, ir2);
        }
        StoreU(Sub(rr, ii), d, out.re + i);
        StoreU(Add(ri, ir), d, out.im + i);
        StoreU(Sub(rr2, ii2), d, out.re + j);
        StoreU(Add(ri2, ir2), d, out.im + j);
    }
}

void rotate(View x, std::complex<double> first, double step, int count, Split out)
{
    auto stride = std::polar(1.0, step); // ends as the turn from one vector to the next
    float first_re[lanes], first_im[lanes];
    first_re[0] = first.real();
    first_im[0] = first.imag();
    for (int done = 1; done < lanes; done *= 2, stride *= stride) {
        const float re = stride.real(), im = stride.imag();
        for (int i = 0; i < done; ++i) {
            first_re[done + i] = first_re[i] * re - first_im[i] * im;
            first_im[done + i] = first_re[i] * im + first_im[i] * re;
        }
    }
    const C advance{all(stride.real()), all(stride.imag())};
    C turn{load(first_re), load(first_im)};
    for (int i = 0; i < count; i += lanes, turn = turn * advance)
        store(out, i, load(x, i) * turn);
}

template <class... Sums>
HWY_INLINE void add_rows(const float* rows, int row_count, int i, int j, float* to, Sums... sums)
{
    for (const float* row = rows; row < rows + row_count * width; row += width) {
        const V v = LoadU(d, row + j);
        const float* factor = row + i;
        ((sums = MulAdd(Set(d, *factor++), v, sums)), ...);
    }
    ((StoreU(Add(sums, LoadU(d, to)), d, to), to += width), ...);
}

void add_outer_products(const float* rows, int row_count, float* sum)
{
    const V z = Zero(Tag());
    for (int i = 0; i < width; i += 8) {
        for (int j = i / lanes * lanes; j < width; j += lanes)
            add_rows(rows, row_count, i, j, sum + i * width + j, z, z, z, z, z, z, z, z);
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

void filter(View x, const std::complex<float>* taps, int count, Split out)
{
    HWY_DYNAMIC_DISPATCH(filter)(x, taps, count, out);
}

void rotate(View x, std::complex<double> first, double step, int count, Split out)
{
    HWY_DYNAMIC_DISPATCH(rotate)(x, first, step, count, out);
}

void add_outer_products(const float* rows, int row_count, float* sum)
{
    HWY_DYNAMIC_DISPATCH(add_outer_products)(rows, row_count, sum);
}

} // namespace gr::lmlvamp::kernel::reference
#endif
