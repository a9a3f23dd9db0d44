// SPDX-License-Identifier: GPL-3.0-or-later
#include "learning/front_end_fit.h"

#include "dsp/array_ops.h"
#include "learning/chain_shapes.h"
#include <cmath>

namespace gr::lmlvamp::kernel {
namespace {

enum Number { level, knee, bends, turns = bends + 3, mixer = turns + 3, offset = mixer + 4 };

// How far each number is expected to lie from that of a plain amplifier. Without this, deep
// saturation drove the knee and the bends to cancel one another. The level and knee are logarithms.
constexpr double spread[FrontEndFit::most] = {1,   0.5,  0.15, 0.1,  0.1,  0.4,  0.1,
                                              0.1, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05};
constexpr double usual_knee = 0.5, softest_knee = -0.5, hardest_knee = 2.3;
constexpr double first_headroom = 1.03, most_headroom = 30; // of the limit over the peak
// Once a chain has been found, this raises a limit that the samples do not hold down. Beside a
// mixer's faults, a needless amplifier would add ghosts of its own.
constexpr double toward_linear = 1;
constexpr double largest_mixer_term = 0.2, largest_bend = 1.5;
// Once samples pile up at the limit, the estimate is linear in the level over little more than
// this.
constexpr double level_step = 0.02, free_level_step = 0.3, piled = 0.01;
constexpr double filtered_level_step = 0.1;
// A filter makes a rail overshoot, and a real converter's by more, as only its fundamental is left.
constexpr double overshoot = 1.07, real_overshoot = 1.2;
constexpr double hidden_slope = 0.07; // as tanh's is where it hides its input
constexpr double memory = 0.85;       // the share of information that outlasts a snapshot

constexpr int points = 768, undone_steps = 256;
constexpr float least_drive = 0.01f, most_drive = 60;

} // namespace

void LevelFit::shapes(View input, std::vector<SplitArray>& out)
{
    constexpr float probe = 1e-3f;
    const auto& ops = array_ops();
    const int size = out[0].size();
    const float level = d_front_end.level();
    const Split output = out[1], side = out[2];
    const auto invert = [&](float ratio, Split least) {
        const FrontEnd trial = d_front_end.at_level(level * ratio);
        trial.observe(output, input, {least, side}, size);
        trial.reconcile({least, side}, least, 0, least, size);
        ops.scale(least, ratio / probe, INFINITY, least, size);
    };
    ops.scale(input, level, INFINITY, output, size);
    d_front_end.apply(output, output, size);
    invert(1 + probe, out[0]);
    invert(1, output);
    ops.add(out[0], -1, output, out[0], size);
}

void LevelFit::prior(Matrix& precision, Vector& pull) const
{
    precision = Matrix::Constant(1, 1, 0.5 / (spread[level] * spread[level]));
    pull = Vector::Zero(1);
}

double LevelFit::move(const Vector& step, float)
{
    const double share = std::min(1.0, level_step / std::abs(step[0]));
    d_front_end = d_front_end.at_level(d_front_end.level() * (1 + share * step[0]));
    return share;
}

void ChainFit::start(float peak, const FrontEnd& rails)
{
    d_numbers = Vector::Zero(most);
    d_numbers[level] = std::log(first_headroom * (rails.saturates() ? 2 : 1));
    d_numbers[knee] = usual_knee;
    d_remembered = d_numbers;
    d_information = Matrix::Zero(most, most);
    d_scale = peak;
    d_rails = rails;
    d_decimator = {};
    d_hard = false;
    build();
}

void ChainFit::start(float peak, float part_peak, bool hard, const Decimator& decimator)
{
    start(peak, {});
    d_decimator = decimator;
    d_hard = hard;
    if (hard) {
        const bool real = decimator.converter != Decimator::Converter::iq;
        d_numbers[level] = std::log(real ? 1 / real_overshoot : part_peak / peak / overshoot);
    }
    build();
}

const std::vector<int>& ChainFit::nudged() const
{
    static const std::vector<int> soft{level, knee, bends, turns}, rails{level, offset, offset + 1},
        real{level};
    return !d_hard ? soft : d_decimator.converter == Decimator::Converter::iq ? rails : real;
}

FrontEnd ChainFit::with_change(int number, double change) const
{
    ChainFit changed = *this;
    changed.d_numbers[number] += change;
    changed.build();
    return changed.front_end();
}

void ChainFit::rescale(float gain)
{
    d_scale *= gain;
    // The gain is known only roughly.
    d_information.row(level).setZero();
    d_information.col(level).setZero();
    build();
}

void ChainFit::remember(const Matrix& information, float hidden_share)
{
    // Hidden samples can mimic much of a change of curve, and near a soft limit almost all of it.
    const double worth = d_rails.saturates() ? 1 - hidden_share : 1 / (1 + 100 * hidden_share);
    d_information = memory * d_information + worth * information;
    d_remembered = d_numbers;
}

void ChainFit::prior(Matrix& precision, Vector& pull) const
{
    precision = d_information;
    pull = d_information * (d_remembered - d_numbers);
    for (int k = 0; k < most; ++k) {
        const double weight = 0.5 / (spread[k] * spread[k]);
        precision(k, k) += weight;
        pull[k] += k == level ? 0 : weight * ((k == knee) * usual_knee - d_numbers[k]);
    }
    if (d_information(knee, knee) > 0 && d_decimator.factor == 1)
        pull[level] += toward_linear;
}

double ChainFit::move(const Vector& step, float hidden_share)
{
    const bool is_piled = hidden_share > piled && !d_rails.saturates();
    const double longest = d_decimator.factor > 1 ? filtered_level_step
                           : is_piled             ? level_step
                                                  : free_level_step;
    double excess = std::max(1.0, std::abs(step[level]) / longest);
    for (int k = knee; k < most; ++k)
        excess = std::max(excess, std::abs(step[k]) / spread[k]);
    d_numbers += step / excess;
    d_numbers[level] = std::clamp(d_numbers[level], -1.0, std::log(most_headroom));
    d_numbers[knee] = std::clamp(d_numbers[knee], softest_knee, hardest_knee);
    for (int k = bends; k < most; ++k) {
        const double top = k < mixer ? largest_bend : largest_mixer_term;
        d_numbers[k] = std::clamp(d_numbers[k], -top, top);
    }
    build();
    return 1 / excess;
}

namespace {

ChainLaw law_of(const FrontEndFit::Vector& numbers)
{
    ChainLaw law;
    law.p = std::exp(numbers[knee]);
    law.top = std::pow(std::pow(hidden_slope, -2 * law.p / (2 * law.p + 1)) - 1, 0.5 / law.p);
    for (int k = 0; k < 3; ++k)
        law.terms[k] = Sample(numbers[bends + k], -numbers[turns + k]);
    return law;
}

} // namespace

void ChainFit::build()
{
    const float rail = d_scale * std::exp(d_numbers[level]);
    const float i = d_scale * d_numbers[offset], q = d_scale * d_numbers[offset + 1];
    d_front_end = d_hard ? FrontEnd::clip({i - rail, i + rail, q - rail, q + rail}) : build_soft();
    d_front_end = d_front_end.with_decimator(d_decimator);
}

FrontEnd ChainFit::build_soft()
{
    const ChainLaw law = law_of(d_numbers);
    // The networks' unit is the one that makes this curve hide its input where tanh does.
    const float unit =
        law.top * std::exp(law.exponent(law.top).real()) / std::atanh(Marks::hidden_tanh);
    std::vector<float> plain{0}, drives{0}, amplitudes{0}, phases{0};
    const float ratio = std::pow(most_drive / least_drive, 1.0f / (points - 1));
    for (float x = least_drive; plain.size() <= points; x *= ratio) {
        const Sample exponent = law.exponent(x);
        plain.push_back(x);
        drives.push_back(std::max(drives.back(), x * std::exp(exponent.real()) / unit));
        const float rapp = x < 1 ? x * std::pow(1 + std::pow(x, 2 * law.p), -0.5f / law.p)
                                 : std::pow(1 + std::pow(x, -2 * law.p), -0.5f / law.p);
        amplitudes.push_back(rapp / unit);
        phases.push_back(-exponent.imag());
    }
    d_undone.clear();
    for (int i = 0, row = 1; i <= undone_steps; ++i) {
        const float drive = i / (undone_steps - i + 1e-3f);
        while (row < points && drives[row] < drive)
            ++row;
        d_undone.push_back(plain[row] / drives[row]);
    }

    const auto term = [&](int k) {
        return Sample(d_numbers[mixer + 2 * k], d_numbers[mixer + 2 * k + 1]);
    };
    const auto table = std::make_shared<CurveTable>(drives, amplitudes, phases, 1 / unit);
    FrontEnd made = FrontEnd::measured(table, d_scale * std::exp(d_numbers[level]) * unit);
    if (d_decimator.factor == 1)
        made = made.with_mixer({term(0) / d_scale, term(1), term(2) * d_scale});
    return d_rails.saturates() ? made.with_rails(d_rails.rails()) : made;
}

void ChainFit::shapes(View input, std::vector<SplitArray>& out)
{
    const float level = d_front_end.level();
    const FrontEnd amplifier = d_front_end.amplifier();
    SplitArray& output = out.back(); // which is written last
    array_ops().scale(input, level, INFINITY, output, output.size());
    amplifier.apply(output, output, output.size());
    array_ops().scale(output, 1 / d_scale, INFINITY, output, output.size());
    chain_shapes(law_of(d_numbers), d_undone, level / amplifier.level(), input, output, out);
}

} // namespace gr::lmlvamp::kernel
