// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frontend/polyphase.h"
#include "learning/findings.h"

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
};

// What is known about a hop, apart from its samples. It starts as a silent one outside the stream.
struct HopState {
    Findings findings;
    Saturation saturation;
    Scene scene;
    Context context{}, half_context{};
    Stats stats{};
    const Networks* networks = nullptr; // null where there is nothing to undo
    bool filtered = false;              // FilteredIteration restores it, and no networks do
    bool unsettled = false;             // its last step there was larger than the noise
    bool finished = true;               // v is final
    bool padding = true;                // lies outside the stream
    bool corrected = false;             // z1 holds what the last f0 adds to v
    float fade_in = 0, fade_out = 0;    // the restored signal's share at each end

    bool is_restored() const { return networks || filtered; }
};

// What FilteredIteration keeps, at full scale.
struct Oversampled {
    // At the limiter's rate. The last frames leave in `input` what is to be added to the hop.
    SplitArray input{Polyphase::longest_hop}, excess = input;
    // Of the frame that ends with the hop.
    SplitArray received{frame_size}, guess = received, earlier = received;
    Floats belief = Floats(frame_size);
};

// The samples between two frame starts, and all that the iterations keep about them.
class Hop : public HopState
{
    static constexpr int arrays = 18;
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
        unfiltered = raw;
    }

    const FrontEnd& front_end() const { return findings.front_end; }

    const int size;
    Hop* before = this; // with which the frame that ends here starts

    // At full scale.
    const Split raw = take(), reference = take(), equalised = take(), output = take();
    View unfiltered; // raw or equalised
    Oversampled fast;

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
