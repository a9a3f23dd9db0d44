// SPDX-License-Identifier: GPL-3.0-or-later
#include "frontend/front_end.h"

#include "dsp/array_ops.h"
#include <cmath>
#include <stdexcept>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "frontend/front_end.cc"
#include <hwy/foreach_target.h>

#include "frontend/curves-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::lmlvamp::kernel::HWY_NAMESPACE {

void apply_curve(const FrontEnd& front_end, View input, Split output, int size)
{
    with_curve(front_end, [=](auto curve) HWY_ATTR {
        for (int i = 0; i < size; i += lanes)
            store(output, i, curve.apply(load(input, i)));
    });
}

void curve_excess(const FrontEnd& front_end, View input, float factor, Split out, int size)
{
    with_curve(front_end, [=](auto curve) HWY_ATTR {
        for (int i = 0; i < size; i += lanes)
            store(out, i, all(factor) * (load(input, i) - curve.apply(load(input, i))));
    });
}

Saturation measure_curve(const FrontEnd& front_end, View output, int size)
{
    return with_curve(front_end, [&](auto curve) HWY_ATTR {
        V count = all(0), peak = all(0);
        for (int i = 0; i < size; i += lanes) {
            count += curve.hidden(load(output, i));
            peak = hn::Max(peak, norm(load(output, i)));
        }
        const int hidden = static_cast<int>(sum(count));
        const float power = largest_of(peak), top = std::sqrt(power) / front_end.level();
        // Behind a filter, a peak may have met a rail between two samples.
        const float onset = front_end.is_filtered() ? std::min(curve.onset(), 0.8f) : curve.onset();
        return Saturation{hidden, hidden || top > onset, hidden || top > curve.guessed_from(),
                          power};
    });
}

void observe_curve(const FrontEnd& front_end, View output, View guess, Observed out, int size)
{
    constexpr float top = 4; // keeps a glitch out of the running spectrum
    const float unit = 1 / front_end.level();
    with_curve(front_end, [=](auto curve) HWY_ATTR {
        for (int i = 0; i < size; i += lanes) {
            const C raw = load(output, i), y = all(unit) * raw;
            store(out.side, i, curve.side(raw));
            store(out.y, i, {limit(y.re, top), limit(y.im, top)});
        }
        for (int at = 0; at < size; at += hop_size)
            curve.observe(out.y + at, guess + at, std::min(hop_size, size - at));
    });
}

// Lists the samples of a hop whose observation depends on the guess, and returns their count.
int find_guessed(const FrontEnd& front_end, Observed seen, int size, int* places)
{
    return with_curve(front_end, [=](auto curve) HWY_ATTR {
        return list_marked(size, places, [=](int i) HWY_ATTR {
            return curve.follows_guess(load(seen.y, i), load(seen.side, i));
        });
    });
}

void reconcile_curve(const FrontEnd& front_end, Observed seen, View guess, float belief, Split out,
                     int size)
{
    with_curve(front_end, [=](auto curve) HWY_ATTR {
        for (int i = 0; i < size; i += lanes)
            store(
                out, i,
                curve.reconcile(load(seen.y, i), load(seen.side, i), load(guess, i), all(belief)));
    });
}

} // namespace gr::lmlvamp::kernel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::lmlvamp::kernel {
namespace {

struct Traits {
    std::string_view name, network;
    float rare_share;
};

// In the order of FrontEnd::Curve.
constexpr Traits traits[] = {
    {"none", "", 0},           {"tanh", "tanh", 0.005f},    {"rapp", "tanh", 0.005f},
    {"cubic", "tanh", 0.005f}, {"profile", "tanh", 0.005f}, {"clip", "clip", 0.15f},
};
static_assert(std::size(traits) == static_cast<int>(FrontEnd::Curve::clip) + 1);

const Traits& traits_of(FrontEnd::Curve curve) { return traits[static_cast<int>(curve)]; }

// Of the stage that hides samples.
const Traits& traits_of(const FrontEnd::Shape& shape)
{
    return traits_of(shape.then_rails ? FrontEnd::Curve::clip : shape.curve);
}

void copy_one(View from, Split to) { *to.re = *from.re, *to.im = *from.im; }

float mean_of(const FrontEnd::Rails& rails)
{
    return (rails[1] - rails[0]) / 4 + (rails[3] - rails[2]) / 4;
}

} // namespace

FrontEnd FrontEnd::named(std::string_view name, float level, float smoothness, float am_pm)
{
    if (name == "clip")
        return clip({-level, level, -level, level});
    for (const Curve curve : {Curve::tanh, Curve::rapp, Curve::cubic}) {
        if (name == traits_of(curve).name) {
            FrontEnd made;
            made.d_shape = {curve, level, {}, smoothness, am_pm, nullptr};
            return made;
        }
    }
    throw std::invalid_argument("front_end must be tanh, clip, rapp or cubic, not '" +
                                std::string(name) + "'");
}

FrontEnd FrontEnd::clip(const Rails& rails)
{
    FrontEnd made;
    made.d_shape.curve = Curve::clip;
    made.d_shape.level = mean_of(rails);
    made.d_shape.rails = rails;
    return made;
}

FrontEnd FrontEnd::measured(std::shared_ptr<const CurveTable> table, float level)
{
    FrontEnd made;
    made.d_shape = {Curve::table, level, {}, 0, 0, std::move(table)};
    return made;
}

FrontEnd FrontEnd::with_mixer(const Mixer& mixer) const
{
    FrontEnd made = d_shape.curve == Curve::clip ? FrontEnd() : *this;
    made.d_shape.mixer = mixer;
    return d_shape.curve == Curve::clip ? made.with_rails(rails()) : made;
}

FrontEnd FrontEnd::with_rails(const Rails& rails) const
{
    if (d_shape.curve == Curve::clip || !distorts())
        return clip(rails);
    FrontEnd made = *this;
    made.d_shape.rails = rails;
    made.d_shape.then_rails = true;
    return made;
}

FrontEnd FrontEnd::with_decimator(const Decimator& decimator) const
{
    FrontEnd made = *this;
    made.d_shape.decimator = decimator;
    return made;
}

FrontEnd FrontEnd::with_baseband(const Baseband& baseband) const
{
    FrontEnd made = d_shape.curve == Curve::clip ? with_mixer({}) : *this;
    made.d_shape.baseband = baseband;
    return made;
}

FrontEnd FrontEnd::as_learned() const
{
    FrontEnd made = *this;
    made.d_shape.learned = true;
    return made;
}

FrontEnd FrontEnd::amplifier() const
{
    FrontEnd made = d_shape.curve == Curve::clip ? FrontEnd() : *this;
    made.d_shape.mixer.reset();
    made.d_shape.baseband.reset();
    made.d_shape.then_rails = false;
    return made;
}

FrontEnd FrontEnd::at_level(float to) const
{
    const float gain = to / level();
    FrontEnd scaled = *this;
    scaled.d_shape.level *= gain;
    for (float& rail : scaled.d_shape.rails)
        rail *= gain;
    if (auto& mixer = scaled.d_shape.mixer)
        *mixer = {mixer->second / gain, mixer->image, mixer->offset * gain};
    for (int channel = 0; channel < 2 && d_shape.baseband; ++channel) {
        scaled.d_shape.baseband->cubic[channel] /= std::pow(gain, 2);
        scaled.d_shape.baseband->quintic[channel] /= std::pow(gain, 4);
    }
    return scaled;
}

float FrontEnd::level() const { return d_shape.then_rails ? mean_of(rails()) : d_shape.level; }
float FrontEnd::limit() const
{
    return level() * (d_shape.table && !d_shape.then_rails ? d_shape.table->span : 1);
}

std::string_view FrontEnd::name() const
{
    return d_shape.learned ? "learned"
                           : traits_of(d_shape.curve == Curve::linear && distorts() ? Curve::table
                                                                                    : d_shape.curve)
                                 .name;
}
std::string_view FrontEnd::network() const { return traits_of(d_shape).network; }
float FrontEnd::rare_share() const { return traits_of(d_shape).rare_share; }
bool FrontEnd::keeps_phase() const { return network() != "clip"; }

View FrontEnd::unfiltered(View before, View output, View after, Split spare, int size) const
{
    if (!d_shape.table || d_shape.table->equalizer.empty())
        return output;
    d_shape.table->equalise(before, output, after, spare, size);
    return spare;
}

HWY_EXPORT(apply_curve);
HWY_EXPORT(curve_excess);
HWY_EXPORT(find_guessed);
HWY_EXPORT(measure_curve);
HWY_EXPORT(observe_curve);
HWY_EXPORT(reconcile_curve);

void FrontEnd::apply(View input, Split output, int size) const
{
    HWY_DYNAMIC_DISPATCH(apply_curve)(*this, input, output, size);
}

void FrontEnd::excess(View input, Split out, int size) const
{
    const auto& [factor, converter] = decimator();
    // Half of what a real converter does falls on the band, and half on its image.
    const bool real = converter != Decimator::Converter::iq;
    HWY_DYNAMIC_DISPATCH(curve_excess)(*this, input, real ? 2 : 1, out, factor * size);
    for (int phase = 0; real && phase < factor; ++phase) {
        const bool takes_i = (phase % 2 == 0) == (converter == Decimator::Converter::real_from_i);
        std::fill_n((takes_i ? out.im : out.re) + phase * size, size, 0.0f);
    }
}

Saturation FrontEnd::measure(View output, int size) const
{
    return HWY_DYNAMIC_DISPATCH(measure_curve)(*this, output, size);
}

void FrontEnd::observe(View unfiltered, View guess, Observed out, int size) const
{
    HWY_DYNAMIC_DISPATCH(observe_curve)(*this, unfiltered, guess, out, size);
}

void FrontEnd::observe_again(View unfiltered, View guess, Observed seen, int size) const
{
    int places[hop_size];
    float room[8][hop_size];
    const Split outputs{room[0], room[1]}, guesses{room[2], room[3]};
    const Observed again{{room[4], room[5]}, {room[6], room[7]}};
    for (int at = 0; at < size; at += hop_size) {
        const int count = HWY_DYNAMIC_DISPATCH(find_guessed)(*this, {seen.y + at, seen.side + at},
                                                             std::min(size - at, hop_size), places);
        for (int i = 0; i < count; ++i) {
            copy_one(unfiltered + (at + places[i]), outputs + i);
            copy_one(guess + (at + places[i]), guesses + i);
        }
        const int spare = -count & (widest_vector - 1);
        zero(outputs + count, spare);
        zero(guesses + count, spare);
        observe(outputs, guesses, again, count + spare);
        for (int i = 0; i < count; ++i)
            copy_one(again.y + i, seen.y + (at + places[i]));
    }
}

void FrontEnd::reconcile(const Observed& seen, View guess, float belief, Split out, int size) const
{
    if (is_filtered())
        return array_ops().scale(guess, 1, INFINITY, out, size);
    HWY_DYNAMIC_DISPATCH(reconcile_curve)(*this, seen, guess, belief, out, size);
}

} // namespace gr::lmlvamp::kernel
#endif
