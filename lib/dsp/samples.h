// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <complex>
#include <volk/volk_alloc.hh>

namespace gr::lmlvamp::kernel {

using Sample = std::complex<float>;
using Floats = volk::vector<float>;

constexpr int frame_size = 512;          // the paper's N
constexpr int hop_size = frame_size / 2; // between the starts of a stream's frames
constexpr int widest_vector = 16;        // array lengths are multiples of this

constexpr int padded(int size) { return (size + widest_vector - 1) & -widest_vector; }

constexpr float db_per_nat = 4.3429448f; // of a power ratio

// Complex samples with the real and the imaginary parts in separate arrays, to read.
struct View {
    const float* re = nullptr;
    const float* im = nullptr;

    View operator+(long offset) const { return {re + offset, im + offset}; }
};

// The same, to write.
struct Split {
    float* re = nullptr;
    float* im = nullptr;

    Split operator+(long offset) const { return {re + offset, im + offset}; }
    operator View() const { return {re, im}; }
};

inline void copy(View from, Split to, int size)
{
    std::copy_n(from.re, size, to.re);
    std::copy_n(from.im, size, to.im);
}

inline void zero(Split x, int size)
{
    std::fill_n(x.re, size, 0.0f);
    std::fill_n(x.im, size, 0.0f);
}

inline void shift(Split x, Sample by, int size)
{
    for (int i = 0; i < size && by != 0.0f; ++i) {
        x.re[i] += by.real();
        x.im[i] += by.imag();
    }
}

// Owns a Split. Its imaginary parts follow the real ones in memory.
class SplitArray
{
public:
    explicit SplitArray(int size) : d_storage(2 * size) {}

    int size() const { return static_cast<int>(d_storage.size() / 2); }
    Split at(long offset = 0) { return Split{d_storage.data(), &d_storage[size()]} + offset; }
    View at(long offset = 0) const { return View{d_storage.data(), &d_storage[size()]} + offset; }
    operator Split() { return at(); }
    operator View() const { return at(); }

private:
    Floats d_storage;
};

} // namespace gr::lmlvamp::kernel
