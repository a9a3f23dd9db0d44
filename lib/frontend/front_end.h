// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frontend/curve_table.h"
#include <array>
#include <gnuradio/lmlvamp/api.h>
#include <string_view>

namespace gr::lmlvamp::kernel {

// How far a front end has spoilt some samples.
struct Saturation {
    int hidden = 0;           // samples that no longer tell their input
    bool distorted = false;   // some are worth undoing
    bool needs_guess = false; // some cannot be undone by the inverse alone
    float peak_power = 0;
};

// The output of a front end as the networks take it: in units of the level, and as if from the
// curve that they were trained on.
struct Observed {
    Split y;
    Split side; // the rail that each of I and Q sits on: -1, 0 or 1
};

// A direct-conversion mixer: it adds second |a|^2 + image conj(a) + offset to its input a.
struct Mixer {
    Sample second, image, offset;
};

// What I and Q each meet after the mixer, in the form that undoes it.
struct Baseband {
    // Each channel has an amplifier of its own, which y + cubic y^3 + quintic y^5 undoes.
    std::array<float, 2> cubic{}, quintic{};
    // Their filters differ, and leave an image of `skew` times the frequency in radians per sample.
    Sample skew;
};

// A filter after the limiter, which then acts at `factor` times the rate of the samples.
struct Decimator {
    // One real converter takes I and Q in turn, starting with either.
    enum class Converter { iq, real_from_i, real_from_q };
    // Higher factors differ from this one only by faint aliases.
    static constexpr int most = 4;

    int factor = 1;
    Converter converter = Converter::iq;

    bool operator==(const Decimator& other) const
    {
        return factor == other.factor && converter == other.converter;
    }
};

// What a receiver does to a sample. Amplitudes are linear, with 1 at 0 dBFS. The arithmetic of each
// curve is in curves-inl.h. Arrays are taken in whole vectors.
class LMLVAMP_API FrontEnd
{
public:
    enum class Curve { linear, tanh, rapp, cubic, table, clip };
    using Rails = std::array<float, 4>; // I low, I high, Q low, Q high

    struct Shape {
        Curve curve = Curve::linear;
        float level = 1;
        Rails rails{-1, 1, -1, 1};
        float smoothness = 2, am_pm = 0; // Rapp's p, and radians in deep saturation
        std::shared_ptr<const CurveTable> table;
        std::optional<Mixer> mixer = {};
        bool then_rails = false; // the rails follow the curve and the mixer
        Decimator decimator = {};
        std::optional<Baseband> baseband = {}; // ahead of the rails; only `Inverse` knows it
        bool learned = false;

        bool rotates() const { return table ? table->rotates : am_pm != 0; }
    };

    // The curves that the sensing can find, and that a user can state by name.
    static constexpr const char* detectable[] = {"tanh", "clip"};

    FrontEnd() = default; // linear
    // Throws std::invalid_argument for any name but tanh, rapp, cubic and clip.
    static FrontEnd named(std::string_view name, float level, float smoothness = 2,
                          float am_pm = 0);
    static FrontEnd clip(const Rails& rails);
    static FrontEnd measured(std::shared_ptr<const CurveTable> table, float level);

    // The same amplifier, followed by a mixer, and that by rails.
    FrontEnd with_mixer(const Mixer& mixer) const;
    FrontEnd with_rails(const Rails& rails) const;
    FrontEnd with_decimator(const Decimator& decimator) const;
    FrontEnd with_baseband(const Baseband& baseband) const;
    FrontEnd as_learned() const;
    FrontEnd amplifier() const;
    // The same, after a change of gain.
    FrontEnd at_level(float level) const;

    // For the user: none, tanh, rapp, cubic, clip, profile or learned.
    std::string_view name() const;
    // The curve whose networks serve it: tanh or clip, and empty if it is linear.
    std::string_view network() const;
    // Up to this share of hidden samples, most hops have none.
    float rare_share() const;
    bool keeps_phase() const;
    bool saturates() const { return d_shape.curve != Curve::linear || d_shape.then_rails; }
    bool distorts() const { return saturates() || d_shape.mixer || d_shape.baseband; }
    bool is_filtered() const { return decimator().factor > 1; }
    // Whether `observe` depends on its guess.
    bool follows_guess() const { return d_shape.then_rails || d_shape.rotates(); }
    // The unit of the networks: the mean magnitude of the rails, or about the envelope's limit.
    float level() const;
    // For the user: the mean magnitude of the rails, or the envelope's limit.
    float limit() const;
    // The mixer's DC. Recovery leaves it in the output, since it may be a signal at 0 Hz.
    Sample offset() const { return d_shape.mixer ? d_shape.mixer->offset : 0; }
    const Rails& rails() const { return d_shape.rails; }
    const Decimator& decimator() const { return d_shape.decimator; }
    const Shape& shape() const { return d_shape; }

    // The output for an input, without any filter. It may work in place.
    void apply(View input, Split output, int size) const;
    // The input less that output, for each of the decimator's phases, which lie `size` apart.
    void excess(View input, Split out, int size) const;
    Saturation measure(View output, int size) const;
    // The middle one of three hops of output, with any filter undone. It may use `spare`.
    View unfiltered(View before, View output, View after, Split spare, int size) const;
    // AM/PM depends on the drive, which saturation hides, so it is taken out for a `guess` of the
    // input in units of the level.
    void observe(View unfiltered, View guess, Observed out, int size) const;
    // The same for a new guess. It works only on the samples that depend on one.
    void observe_again(View unfiltered, View guess, Observed seen, int size) const;
    // Makes a guess agree with what was observed. Where that is hidden, the result goes `belief`
    // of the way from the least input that is possible to the guess. Behind a filter no
    // sample is observed alone, and the guess stands. It may work in place.
    void reconcile(const Observed& seen, View guess, float belief, Split out, int size) const;

private:
    Shape d_shape;
};

} // namespace gr::lmlvamp::kernel
