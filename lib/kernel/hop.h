// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/front_end.h"
#include <algorithm>
#include <array>
#include <complex>
#include <volk/volk_alloc.hh>

namespace gr::lmlvamp::kernel {

using Sample = std::complex<float>;
using Floats = volk::vector<float>;

constexpr int widest_vector = 16;      // array lengths are multiples of this
using Context = std::array<float, 16>; // from f0 to the next iteration, such as gamma_1
using Stats = std::array<float, 4>;    // from f1 to f0, such as gamma_0

class Networks;

// What is stated about the air, in units of the saturation level.
struct Scene {
    float variance = 0;                    // the mean of S
    float known = 0;                       // 1 with a known interferer
    float sensed = 0;                      // 1 if f0 must find the spectrum
    float noise = 0;                       // 0 if not stated
    float log_variance = 0, log_noise = 0; // as features; they would be costly in every iteration
};

// Real parts, then imaginary parts, of `size` samples each.
struct Split {
    float* re;
    float* im;

    Split operator+(int offset) const { return {re + offset, im + offset}; }
};

class SplitArray
{
public:
    explicit SplitArray(int size) : d_storage(2 * size) {}
    operator Split() { return {d_storage.data(), d_storage.data() + d_storage.size() / 2}; }

private:
    Floats d_storage;
};

// The samples between two frame starts, and all that the iterations keep about them.
// From `y` on, amplitudes are in units of the saturation level.
struct Hop {
    explicit Hop(int size) : size(size), storage(24 * size) {}

    // Makes it a silent hop from before the stream.
    void clear()
    {
        std::fill(storage.begin(), storage.end(), 0.0f);
        front_end = {};
        scene = {};
        networks = nullptr;
        distorted = false;
        padding = true;
        fade_in = fade_out = 0;
    }

    Split raw() { return pair(0); }
    Split reference() { return pair(1); }
    Split y() { return pair(2); }
    Split side() { return pair(3); } // the rail that each of I and Q sits on: -1, 0 or 1
    Split mean() { return pair(4); }
    Split z1() { return pair(5); }
    Split v() { return pair(6); }
    Split memory(int i) { return pair(7 + i); } // three pairs that belong to f1
    Split cache() { return pair(10); }          // what a native f1 derives from y once
    Split unrotated() { return pair(11); }      // y before a profile's AM/PM is taken out

    int size;
    Floats storage;
    FrontEnd front_end;
    Scene scene;
    Context context{}, half_context{};
    Stats stats{};
    const Networks* networks = nullptr; // null where there is nothing to undo
    int saturated = 0;                  // samples
    bool distorted = false;
    bool padding = true;             // lies outside the stream
    float fade_in = 0, fade_out = 0; // the restored signal's share at each end

private:
    Split pair(int i) { return {&storage[2 * i * size], &storage[(2 * i + 1) * size]}; }
};

// What f0 reads and writes for one frame.
struct Frame {
    static constexpr int halo = widest_vector;

    explicit Frame(int size)
        : size(size), gain(size), power(size + 2 * halo), average(size + 2 * halo),
          scratch(2 * (size + 2 * halo))
    {
    }

    int size;
    Split z0{};                      // less the mean
    Split mu{};                      // only where the networks ask for it
    const float* variance = nullptr; // S in full-scale units
    float variance_scale = 1;        // turns it into units of the saturation level
    const float* stated = nullptr;
    Scene scene;
    Stats stats{};
    Context context{};

    Floats gain;
    float beta0 = 1, beta1 = 0;

    // These start at `halo`, and wrap around into the margins.
    Floats power, average, scratch;
};

} // namespace gr::lmlvamp::kernel
