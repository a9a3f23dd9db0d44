// SPDX-License-Identifier: GPL-3.0-or-later
#include "fitting/families.h"

#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

using namespace parameter;
using Limiter = Candidate::Limiter;
using Converter = Decimator::Converter;

constexpr Set one(int index) { return span(index, index + 1); }
constexpr Set curve = span(level, second), rails = one(level) | span(offset, skew);
// These keep Q at zero.
constexpr Set real_numbers = span(level, turn) | one(offset) | one(cubic) | one(quintic);

constexpr float near_peak = 0.98f, far_limit = 1.6f;
constexpr float fewest_codes = 8, fewest_noisy_codes = 64;

// What a family's first limit is a multiple of. A stage that is added has no limit.
enum class Anchor { amplitude, part, none };

// To add a kind of fault, give its numbers a place in Candidate::build, and add a row here.
constexpr struct Family {
    int round;
    Limiter limiter;
    Set fitted;
    Anchor anchor = Anchor::none;
    float headroom = 1;
    Decimator decimator = {};
} families[] = {
    {0, Limiter::tanh, one(level), Anchor::amplitude},
    {0, Limiter::rails, rails | one(aspect), Anchor::part}, // under noise, so not exact
    // An amplifier in deep saturation, and one that is hardly driven.
    {1, Limiter::amplifier, curve, Anchor::amplitude, 1.03f},
    {1, Limiter::amplifier, curve, Anchor::amplitude, far_limit},
    {1, Limiter::none, span(second, skew)},                      // a mixer
    {1, Limiter::none, span(image, offset)},                     // an image alone
    {1, Limiter::none, span(image, offset) | span(skew, cubic)}, // one that varies with frequency
    {1, Limiter::none, span(cubic, aspect)},                     // baseband amplifiers
    // Behind a filter. An amplifier's products fall off so fast that twice the rate serves for any.
    // The filter makes a rail overshoot, and a real converter's by more.
    {2, Limiter::amplifier, span(level, bend + 1) | one(turn), Anchor::amplitude, 1.03f, {2}},
    {2, Limiter::rails, one(level), Anchor::part, 0.98f, {4}},
    {2, Limiter::rails, one(level), Anchor::part, 0.98f, {3}},
    {2, Limiter::rails, one(level), Anchor::part, 0.98f, {2}},
    {2, Limiter::rails, one(level), Anchor::amplitude, 0.87f, {2, Converter::real_from_i}},
    {2, Limiter::rails, one(level), Anchor::amplitude, 0.87f, {2, Converter::real_from_q}},
};

// Where the largest values crowd. Noise after a limiter carries the very largest beyond it. A
// filter that `rings` carries them far, and a fit cannot come down from a rail that nothing meets.
float top_of(const Window& window, Anchor anchor, bool rings = false)
{
    const View y = window.samples();
    std::vector<float> sizes;
    for (int i = 0; i < window.size; ++i)
        sizes.push_back(anchor == Anchor::part ? std::max(std::abs(y.re[i]), std::abs(y.im[i]))
                                               : std::sqrt(y.re[i] * y.re[i] + y.im[i] * y.im[i]));
    if (rings) {
        const auto high = sizes.end() - sizes.size() / 50;
        std::nth_element(sizes.begin(), high, sizes.end());
        return *high;
    }
    const float near = near_peak * *std::max_element(sizes.begin(), sizes.end());
    const auto end =
        std::partition(sizes.begin(), sizes.end(), [=](float size) { return size >= near; });
    const auto middle = sizes.begin() + (end - sizes.begin()) / 2;
    std::nth_element(sizes.begin(), middle, end);
    return *middle;
}

// A signal of constant amplitude visits one point of a limiter's curve, and any limiter explains
// it. Its noise still shows the slope there, which a curve with its limit held far off can take up.
// Baseband amplifiers would otherwise do so, and add a ghost.
bool shows_a_curve(const Window& window, float peak)
{
    constexpr float low = 0.5f; // in power
    const View y = window.samples();
    for (int i = std::max(window.first, 0); i < std::min(window.end, window.size); ++i) {
        if (y.re[i] * y.re[i] + y.im[i] * y.im[i] < low * peak * peak)
            return true;
    }
    return false;
}

// A transmitter sends a steady or keyed amplitude, with sidelobes, and so would a limiter behind a
// filter. Only a signal that spends time between full and off can tell the two apart.
bool dwells_between(const Window& window)
{
    constexpr float off = 0.02f, low = 0.5f; // of the power at which the signal's energy lies
    constexpr float least_share = 0.15f;     // noise has 0.6, and keying's edges under 0.1
    const View y = window.samples();
    const auto power = [&](int i) { return y.re[i] * y.re[i] + y.im[i] * y.im[i]; };
    double sum = 1e-300, squares = 0;
    for (int i = 0; i < window.size; ++i)
        sum += power(i), squares += 1.0 * power(i) * power(i);
    int on = 0, full = 0;
    for (int i = 0; i < window.size; ++i)
        on += power(i) > off * squares / sum, full += power(i) > low * squares / sum;
    return on - full > least_share * on;
}

bool is_allowed(const Family& family, const Window& snapshot, const Given& given)
{
    const bool filtered = family.decimator.factor > 1;
    // Neither noise nor a filter follows exact rails. But the half-band filter of a real converter
    // leaves one of I and Q as it was.
    const auto& at = snapshot.rails.at;
    const bool on_both =
        std::isfinite(std::min(-at[0], at[1])) && std::isfinite(std::min(-at[2], at[3]));
    const bool is_real_converter = family.decimator.converter != Converter::iq;
    if (is_real_converter ? on_both
                          : snapshot.rails.any() && (filtered || family.limiter == Limiter::rails))
        return false;
    if ((snapshot.real && filtered) || (given.only_curves && family.round))
        return false;
    if (filtered && family.limiter == Limiter::amplifier && !dwells_between(snapshot))
        return false;
    return given.curve.empty() || (given.curve == "tanh" ? family.limiter == Limiter::tanh
                                                         : family.limiter == Limiter::rails);
}

} // namespace

float peak_of(const Window& window) { return top_of(window, Anchor::amplitude); }

bool agrees_with(const Given& given, const Candidate& fitted)
{
    constexpr float rough_db = 1; // by which a stated level may be out
    return !given.front_end || !fitted.fitted ||
           std::abs(20 * std::log10(fitted.front_end().level() / *given.level)) < rough_db;
}

Candidate first_candidate(const Given& given)
{
    if (given.front_end)
        return Candidate(*given.front_end);
    return given.level ? Candidate(FrontEnd::named("tanh", *given.level)) : Candidate();
}

std::vector<Candidate> starting_points(int round, const Candidate& last, const Window& snapshot,
                                       const Given& given)
{
    const float peak = peak_of(snapshot);
    if (given.front_end) {
        std::vector<Candidate> points{first_candidate(given)};
        if (given.front_end->name() == "tanh" && shows_a_curve(snapshot, peak)) {
            Candidate& near = points.emplace_back();
            near.limiter = Limiter::tanh;
            near.scale = std::max(*given.level, peak);
            near.fitted = one(level);
            near.build();
        }
        return points;
    }
    std::vector<Candidate> points;
    // In so few codes, the converter's own steps would pass for a curve.
    if (std::isfinite(snapshot.rails.step) && peak < fewest_codes * snapshot.rails.step)
        return points;
    const bool takes_stages = last.limiter != Limiter::rails && last.limiter != Limiter::stated &&
                              !last.front_end().is_filtered() && !last.is_linear();
    if (round == 0 && last.fitted & one(level) && last.peak > 0) {
        // A step of gain after the front end.
        Candidate& moved = points.emplace_back(last);
        moved.scale *= peak / last.peak;
        moved.fitted = one(level);
    }
    const bool fits_limiters = shows_a_curve(snapshot, peak);
    for (const Family& family : families) {
        const bool nears_limit = family.anchor != Anchor::none && family.headroom < far_limit;
        if (family.round != round || (nears_limit && !fits_limiters) ||
            !is_allowed(family, snapshot, given))
            continue;
        // Noise after a rail shows only where it spans several codes.
        if (family.limiter == Limiter::rails && family.decimator.factor == 1 &&
            peak < fewest_noisy_codes * snapshot.rails.step)
            continue;
        const bool builds_on_last =
            takes_stages && family.limiter != Limiter::rails && family.decimator.factor == 1;
        Candidate point = builds_on_last ? last : Candidate();
        if (!builds_on_last)
            point.scale = peak;
        if (family.anchor == Anchor::none && !(family.fitted & ~point.fitted))
            continue;
        // An amplifier's level trades with its shape, and a fit from the true one ends up worse.
        const bool is_stated = given.level && family.limiter != Limiter::amplifier;
        if (family.anchor != Anchor::none) {
            const bool is_shown = family.limiter == Limiter::rails && snapshot.rails.any();
            const float seen = is_shown
                                   ? FrontEnd::clip(snapshot.rails.completed()).level()
                                   : family.headroom * top_of(snapshot, family.anchor,
                                                              family.limiter == Limiter::rails &&
                                                                  family.decimator.factor > 1);
            point.limiter = family.limiter;
            point.decimator = family.decimator;
            point.fitted &= ~curve;
            for (int index = level; index < second; ++index)
                point.numbers[index] = prior(index).mean;
            point.numbers[level] = std::log((is_stated ? *given.level : seen) / point.scale);
        }
        point.fitted |= family.fitted;
        const bool holds_level = is_stated || (!fits_limiters && family.anchor != Anchor::none);
        point.fitted &= (snapshot.real ? real_numbers : ~0u) & ~(holds_level ? one(level) : 0);
        if (point.fitted || family.anchor != Anchor::none)
            points.push_back(point);
    }
    for (Candidate& point : points) {
        point.information.setZero();
        point.snapshots = 0;
        point.model = {};
        point.build();
    }
    return points;
}

} // namespace gr::lmlvamp::kernel
