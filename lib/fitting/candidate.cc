// SPDX-License-Identifier: GPL-3.0-or-later
#include "fitting/candidate.h"

#include "dsp/lasting.h"
#include <cmath>

namespace gr::lmlvamp::kernel {

// Without these deviations, deep saturation drives the knee and the bends to cancel one another.
parameter::Prior parameter::prior(int index)
{
    if (index == level)
        return {0, 2, -1.5, 3};
    if (index == knee)
        return {0.5, 0.5, -0.5, 2.5};
    if (index < second)
        return {0, index == turn ? 0.4 : 0.12, -1.5, 1.5};
    // Baseband amplifiers compress too.
    return {0, 0.05, index >= cubic && index < aspect ? 0 : -0.2, 0.2};
}

namespace {

using namespace parameter;

constexpr int points = 512;
constexpr float least_drive = 0.02f, most_drive = 60;
constexpr float steepest = 1.02f; // an overloaded amplifier compresses, and does not expand
constexpr float hidden_slope = 1 - Marks::hidden_tanh * Marks::hidden_tanh;

// Rapp's curve takes x to the output, where the input is x times exp(a cubic in t), and
// t = x^2 / (1 + x^2). That leaves the curve monotonic, and its limit in place.
FrontEnd amplifier(const Vector& numbers, float limit)
{
    const float p = std::exp(numbers[knee]);
    const auto exponent = [&](float x) {
        const float t = x * x / (1 + x * x);
        const auto term = [&](int k) { return Sample(numbers[bend + k], numbers[turn + k]); };
        return t * (term(0) + t * (term(1) + t * term(2)));
    };
    // The networks' unit is the one that makes this curve hide its input where tanh does.
    const float top = std::pow(std::pow(hidden_slope, -2 * p / (2 * p + 1)) - 1, 0.5f / p);
    const float unit = top * std::exp(exponent(top).real()) / std::atanh(Marks::hidden_tanh);

    SplitArray outputs(points);
    const Split y = outputs;
    const float ratio = std::pow(most_drive / least_drive, 1.0f / (points - 1));
    for (int i = 0; i < points; ++i)
        y.re[i] = i ? y.re[i - 1] * ratio : least_drive;
    const std::vector<float> plain(y.re, y.re + points);
    FrontEnd::named("rapp", 1, p).apply(y, y, points);
    std::vector<float> drives{0}, amplitudes{0}, phases{0};
    for (int i = 0; i < points; ++i) {
        const float x = plain[i], amplitude = y.re[i] / unit;
        const float least = drives.back() + (amplitude - amplitudes.back()) / steepest;
        drives.push_back(std::max(least, x * std::exp(exponent(x).real()) / unit));
        amplitudes.push_back(amplitude);
        phases.push_back(exponent(x).imag());
    }
    return FrontEnd::measured(std::make_shared<CurveTable>(drives, amplitudes, phases, 1 / unit),
                              limit * unit);
}

} // namespace

const std::shared_ptr<const Inverse>& Candidate::linear =
    lasting(std::make_shared<const Inverse>());

Candidate::Candidate(const FrontEnd& stated)
    : limiter(Limiter::stated), inverse(std::make_shared<Inverse>(stated))
{
}

void Candidate::build()
{
    if (limiter == Limiter::stated)
        return;
    const auto pair = [&](int first) { return Sample(numbers[first], numbers[first + 1]); };
    const auto has = [&](int first, int end) {
        return !numbers.segment(first, end - first).isZero(0) || fitted & span(first, end);
    };
    const float limit = std::exp(numbers[level]);
    FrontEnd made;
    if (limiter == Limiter::rails) {
        const float i = limit * std::exp(numbers[aspect]), q = limit * std::exp(-numbers[aspect]);
        const Sample middle = pair(offset);
        made = FrontEnd::clip(
            {middle.real() - i, middle.real() + i, middle.imag() - q, middle.imag() + q});
    } else {
        if (limiter == Limiter::tanh)
            made = FrontEnd::named("tanh", limit);
        if (limiter == Limiter::amplifier)
            made = amplifier(numbers, limit).as_learned();
        if (has(second, skew))
            made = made.with_mixer({pair(second), pair(image), pair(offset)}).as_learned();
        if (has(skew, aspect)) {
            const auto both = [&](int k) { return std::array{pair(k).real(), pair(k).imag()}; };
            made = made.with_baseband({both(cubic), both(quintic), pair(skew)}).as_learned();
        }
    }
    inverse =
        std::make_shared<Inverse>(made.at_level(made.level() * scale).with_decimator(decimator));
}

} // namespace gr::lmlvamp::kernel
