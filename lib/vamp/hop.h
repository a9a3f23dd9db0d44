// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/stft.h"
#include "frontend/front_end.h"
#include <bitset>
#include <cmath>

namespace gr::lmlvamp::kernel {

using Context = std::array<float, 16>; // from f0 to the next iteration, such as gamma_1
using Stats = std::array<float, 4>;    // from f1 to f0, such as gamma_0

class Networks;

// What is stated about the air, in units of the saturation level.
struct Scene {
    float variance = 0;                    // the mean of S
    float known = 0;                       // 1 with a known interferer
    float sensed = 0;                      // 1 if the spectrum was not stated
    float noise = 0;                       // 0 if not stated
    float log_variance = 0, log_noise = 0; // as features; they would be costly in every iteration

    // From powers at full scale. The features are as in
    // training/lmlvamp_training/networks/spectral.py.
    static Scene of(float variance, float noise, float unit, bool known, bool sensed)
    {
        Scene scene{variance * unit * unit, 1.0f * known, 1.0f * sensed, noise * unit * unit};
        scene.log_variance = std::log(scene.variance + 1e-4f) / 8;
        if (scene.noise > 0)
            scene.log_noise = std::log(1e4f * scene.noise + 1e-12f) / 4;
        return scene;
    }
};

// What is known about a hop, apart from its samples. It starts as a silent one outside the stream.
struct HopState {
    FrontEnd front_end;
    Saturation saturation;
    std::bitset<hop_size> bad; // of a stream: the samples that were no numbers, and read as 0
    Scene scene;
    Context context{}, half_context{};
    Stats stats{};
    bool padding = true;                // lies outside the stream
    bool aligned = false;               // `mean` holds its known interferer
    bool solved = false;                // `restored` holds the solve's result
    bool unsettled = false;             // behind a filter, more steps would have restored more
    bool refuted = false;               // the stated front end does not fit it
    bool skipped = false;               // it is distorted, and there is no time to restore it
    bool for_networks = false;          // they are to restore it, if it is distorted
    bool has_own_prior = false;         // `signals` holds it, in the place of the stated one
    const Networks* networks = nullptr; // null where they do not run
    bool finished = true;               // v is final
    bool corrected = false;             // z1 holds what the last f0 adds to v
    float fade_in = 0, fade_out = 0;    // the networks' share at each end
};

// The samples between two frame starts, and all that the iterations keep about them.
class Hop : public HopState
{
    static constexpr int arrays = 19;
    Floats d_storage;
    int d_taken = 0;

    float* take_row() { return &d_storage[size * d_taken++]; }
    Split take() { return {take_row(), take_row()}; }

public:
    explicit Hop(int size) : d_storage(2 * arrays * size), size(size) {}
    Hop(const Hop&) = delete;

    void clear()
    {
        std::fill(d_storage.begin(), d_storage.end(), 0.0f);
        static_cast<HopState&>(*this) = {};
        unfiltered = output = raw;
    }

    const int size;
    Hop* before = this; // with which the frame that ends here starts

    // At full scale.
    const Split raw = take(), reference = take(), equalised = take(), restored = take(),
                mixed = take();
    View unfiltered;                                     // raw or equalised
    View output;                                         // raw, restored or mixed
    Floats signals = Floats(std::max(size, frame_size)); // a variance for each bin

    // In units of the saturation level.
    const Split y = take(), side = take();
    const Split mean = take(), v = take(), last_v = take(), z = take();
    Split z1 = take(), last_z1 = take();    // a native f1 exchanges them
    Split estimate = take(), step = take(); // v reconciled with y, and how that last changed
    // What a native f1 derives from y once: under a soft curve, and behind rails.
    const Split phase = take();
    float *const inverse = take_row(), *const slope = take_row();
    float greatest_inverse = 0;
    struct {
        int count;
        std::vector<int> places; // among the hop's I and then its Q
        float *y, *side;
    } clipped{0, std::vector<int>(2 * size), take().re, take().re};
};

// What f0 reads and writes for one frame.
struct Frame {
    // Bins with margins, into which the other end of the spectrum wraps around.
    class Circular
    {
    public:
        explicit Circular(int size) : d_storage(size + 2 * widest_vector) {}
        float* bins() { return &d_storage[widest_vector]; }

        void wrap()
        {
            float* end = d_storage.data() + d_storage.size() - widest_vector;
            std::copy_n(end - widest_vector, widest_vector, d_storage.data());
            std::copy_n(bins(), widest_vector, end);
        }

    private:
        Floats d_storage;
    };

    explicit Frame(int size)
        : size(size), z0(size), mu(size), gain(size), power(size), average(size), narrow(size),
          wide(size)
    {
    }

    int size;
    Hop* hop = nullptr; // that it ends with
    const Networks* networks = nullptr;
    SplitArray z0;                   // less the mean
    SplitArray mu;                   // only where the networks ask for it
    const float* variance = nullptr; // S in full-scale units
    float variance_scale = 1;        // turns it into units of the saturation level
    const float* stated = nullptr;
    Scene scene;
    Stats stats{};
    Context context{};

    Floats gain;
    float beta0 = 1, beta1 = 0;

    Circular power, average; // of z0
    Circular narrow, wide;   // a native f0's smoothed copies of those
};

// Some hops or frames, in the stream's order. The list is the caller's.
template <class T>
struct Batch {
    Batch(T* const* first, T* const* last) : first(first), last(last) {}
    Batch(const std::vector<T*>& list) : Batch(list.data(), list.data() + list.size()) {}

    T* const* begin() const { return first; }
    T* const* end() const { return last; }
    int size() const { return static_cast<int>(last - first); }

    T *const *first, *const *last;
};

} // namespace gr::lmlvamp::kernel
