// SPDX-License-Identifier: GPL-3.0-or-later
// The 512-point transform is our own because Debian's FFTW has neither AVX-512 nor FMA, and
// gr::fft wants interleaved samples: with it, transforms took almost half of `fast`'s time.
#include "kernel/fft.h"

#include <cmath>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernel/fft.cc"
#include <hwy/foreach_target.h>

#include "kernel/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {
namespace {

// The samples are a matrix. Each lane transforms one column; then, after twiddling and
// transposing, one row.
constexpr int rows = 32, columns = 16, points = rows * columns;

// cos(2 pi k / 32), for k from 0 to 16.
constexpr float cosine(int k)
{
    constexpr float quarter[] = {1,           0.98078528f, 0.92387953f,
                                 0.83146961f, 0.70710678f, 0.55557023f,
                                 0.38268343f, 0.19509032f, 0};
    return k <= 8 ? quarter[k] : -quarter[16 - k];
}

// (a, b) becomes (a + w b, a - w b), where w = exp(-2 pi i K / 32).
template <int K>
HWY_INLINE void butterfly(C& a, C& b)
{
    if constexpr (K % 8 == 0) {
        const C sum = K ? C{a.re + b.im, a.im - b.re} : a + b;
        b = K ? C{a.re - b.im, a.im + b.re} : a - b;
        a = sum;
    } else {
        const V c = all(cosine(K)), s = all(cosine(K < 8 ? 8 - K : K - 8));
        const C sum{a.re + c * b.re + s * b.im, a.im + c * b.im - s * b.re};
        b = all(2) * a - sum;
        a = sum;
    }
}

template <int... K>
HWY_INLINE void butterflies(C* x, std::integer_sequence<int, K...>)
{
    constexpr int half = sizeof...(K);
    (butterfly<K * 16 / half>(x[K], x[half + K]), ...);
}

// Radix 2, decimation in time, of the N vectors at `at`, `at + stride` and so on.
template <int N>
HWY_INLINE void dft(Split in, int at, int stride, C* out)
{
    if constexpr (N == 1) {
        out[0] = load(in, at);
    } else {
        dft<N / 2>(in, at, 2 * stride, out);
        dft<N / 2>(in, at + stride, 2 * stride, out + N / 2);
        butterflies(out, std::make_integer_sequence<int, N / 2>());
    }
}

// Transposes the square block at `in`, whose rows are `columns` apart, to rows `rows` apart.
HWY_INLINE void transpose(const float* in, float* out)
{
    V x[lanes];
    for (int i = 0; i < lanes; ++i)
        x[i] = load(in + i * columns);
#if HWY_TARGET != HWY_SCALAR
    HWY_UNROLL(4)
    for (int round = 1; round < lanes; round *= 2) {
        V next[lanes];
        for (int i = 0; i < lanes / 2; ++i) {
            next[i] = hn::ConcatEven(d, x[2 * i + 1], x[2 * i]);
            next[lanes / 2 + i] = hn::ConcatOdd(d, x[2 * i + 1], x[2 * i]);
        }
        for (int i = 0; i < lanes; ++i)
            x[i] = next[i];
    }
#endif
    for (int i = 0; i < lanes; ++i)
        store(out + i * rows, x[i]);
}

} // namespace

void fft_512(const float* twiddles, Split in, Split out)
{
    HWY_ALIGN float buffer[4][points];
    const Split matrix{buffer[0], buffer[1]}, transposed{buffer[2], buffer[3]};
    for (int column = 0; column < columns; column += lanes) {
        C x[rows];
        dft<rows>(in, column, columns, x);
        HWY_UNROLL(32)
        for (int row = 0; row < rows; ++row) {
            const int at = row * columns + column;
            const V c = load(twiddles + at), s = load(twiddles + points + at);
            store(matrix, at, {c * x[row].re - s * x[row].im, c * x[row].im + s * x[row].re});
        }
    }
    for (int row = 0; row < rows; row += lanes) {
        for (int column = 0; column < columns; column += lanes) {
            transpose(matrix.re + row * columns + column, transposed.re + column * rows + row);
            transpose(matrix.im + row * columns + column, transposed.im + column * rows + row);
        }
        C x[columns];
        dft<columns>(transposed, row, rows, x);
        HWY_UNROLL(16)
        for (int column = 0; column < columns; ++column)
            store(out, column * rows + row, x[column]);
    }
}

auto* target_fft_512() { return &fft_512; }

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lmlvamp::kernel {

HWY_EXPORT(target_fft_512);

Fft::Fft(int size) : d_size(size)
{
    using HWY_NAMESPACE::columns, HWY_NAMESPACE::points;
    if (size != points) {
        d_planned.emplace(size);
        return;
    }
    d_direct = HWY_DYNAMIC_DISPATCH(target_fft_512)();
    d_twiddles.resize(2 * size);
    for (int at = 0; at < size; ++at) {
        const double angle = -2 * M_PI * (at / columns) * (at % columns) / size;
        d_twiddles[at] = std::cos(angle);
        d_twiddles[size + at] = std::sin(angle);
    }
}

void Fft::forward(Split in, Split out)
{
    if (d_direct)
        return d_direct(d_twiddles.data(), in, out);
    d_ops.interleave(in, d_planned->get_inbuf(), d_size);
    d_planned->execute();
    d_ops.deinterleave(d_planned->get_outbuf(), out, d_size);
}

} // namespace gr::lmlvamp::kernel
#endif
