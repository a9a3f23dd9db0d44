// SPDX-License-Identifier: GPL-3.0-or-later
#include "learning/level_edge.h"

#include <Eigen/Core>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>

namespace gr::lmlvamp::kernel::level {
namespace {

// The table spans gaps, in standard deviations of the noise, and exponents.
constexpr double first_gap = -6, gap_step = 0.125, exponent_step = 0.125;
constexpr int gaps = 640, exponents = 33;

// The histogram runs downwards from `headroom` bins above the top amplitude.
constexpr int bins = 32, headroom = 4;
constexpr int fewest_samples = 60;
constexpr double steepest = 2; // past this exponent the level is an extrapolation

using Shares = Eigen::Array<double, bins, 1>;
using Shape = Eigen::Vector3d; // position in bins, log of the noise in bins, exponent

} // namespace

EdgeFit::EdgeFit() : d_table(gaps * exponents)
{
    constexpr int half = 40;
    Eigen::ArrayXd blur =
        (-0.5 * (Eigen::ArrayXd::LinSpaced(2 * half + 1, -half, half) * gap_step).square()).exp();
    blur /= blur.sum();
    Eigen::ArrayXd law(gaps + 2 * half);
    for (int row = 0; row < exponents; ++row) {
        const double power = row * exponent_step + 1;
        // Averaged over each step, since the law may jump at 0. In tens, so that rows are alike.
        const auto integral = [&](double n) {
            return std::pow(std::max(first_gap + (n - half) * gap_step, 0.0) / 10, power) / power;
        };
        for (int n = 0; n < law.size(); ++n)
            law[n] = integral(n + 0.5) - integral(n - 0.5);
        for (int n = 0; n < gaps; ++n)
            d_table[row * gaps + n] = (law.segment(n, blur.size()) * blur).sum();
    }
}

double EdgeFit::blurred_power(double gap, double exponent) const
{
    const double x = std::clamp((gap - first_gap) / gap_step, 0.0, gaps - 1.001);
    const double y = std::clamp(exponent / exponent_step, 0.0, exponents - 1.001);
    const int column = static_cast<int>(x), row = static_cast<int>(y);
    const auto along = [&](const float* p) { return p[0] + (x - column) * (p[1] - p[0]); };
    const float* corner = &d_table[row * gaps + column];
    return along(corner) + (y - row) * (along(corner + gaps) - along(corner));
}

std::optional<Edge> EdgeFit::operator()(const std::vector<float>& amplitudes, float top) const
{
    // The law holds only near the limit, so look no deeper than the noise demands.
    constexpr float usual_depth = 0.04f;
    auto edge = fit(amplitudes, top, usual_depth);
    if (edge) {
        const float depth = std::clamp(14 * edge->noise, 0.012f, 0.2f);
        if (depth < usual_depth / 2 || depth > usual_depth * 1.5f) {
            if (const auto refit = fit(amplitudes, top, depth))
                edge = refit;
        }
    }
    if (!edge || edge->exponent >= steepest)
        return std::nullopt;
    // Real tails steepen towards their end, so one exponent falls short, by this much as measured
    // on Gaussian signals.
    edge->level *= 1 + 0.8f * edge->exponent * edge->noise;
    return edge;
}

std::optional<Edge> EdgeFit::fit(const std::vector<float>& amplitudes, float top, float depth) const
{
    const float width = top * depth / (bins - headroom), start = top + headroom * width;
    Shares seen = Shares::Zero();
    const float per_width = 1 / width;
    for (const float amplitude : amplitudes) {
        const float bin = (start - amplitude) * per_width;
        if (bin < bins && bin >= 0)
            ++seen[static_cast<int>(bin)];
    }
    const double count = seen.sum();
    if (count < fewest_samples)
        return std::nullopt;
    seen /= count;

    const auto predict = [&](const Shape& shape) -> Shares {
        const double per_noise = std::exp(-shape[1]);
        Eigen::Array<double, bins + 1, 1> within;
        for (int n = 0; n <= bins; ++n)
            within[n] = blurred_power((n - shape[0]) * per_noise, shape[2]);
        const Shares mass = (within.tail<bins>() - within.head<bins>()).max(0);
        return mass / (mass.sum() + 1e-30) + 0.02 / count; // the floor absorbs stray samples
    };
    const auto likelihood = [&](const Shares& shares) { return (seen * shares.log()).sum(); };

    // Fisher scoring, with the step halved until it helps.
    const Shape lowest(0, std::log(0.45), 0), highest(bins - 4, std::log(12.0), 3.9);
    Shape shape(headroom + 4, std::log(2.0), 0.7);
    Shares shares = predict(shape);
    double best = likelihood(shares);
    Eigen::Matrix3d covariance;
    for (int iteration = 0; iteration < 20; ++iteration) {
        Eigen::Matrix<double, bins, 3> slopes;
        for (int k = 0; k < 3; ++k)
            slopes.col(k) =
                (predict(shape + 0.03 * Shape::Unit(k)) - shares) / 0.03 / shares.sqrt();
        Eigen::Matrix3d information = count * slopes.transpose() * slopes;
        information.diagonal() += Shape(0.01, 1, 1);
        Shape score = count * slopes.transpose() * ((seen - shares) / shares.sqrt()).matrix();
        for (int k = 1; k < 3; ++k) {
            if (shape[k] <= lowest[k] && score[k] < 0)
                information(k, k) *= 1e6; // held at its bound
        }
        covariance = information.inverse();

        const double before = best;
        Shape step = covariance * score;
        for (int halving = 0; halving < 5 && best == before; ++halving, step /= 2) {
            const Shape trial = (shape + step).cwiseMax(lowest).cwiseMin(highest);
            const Shares predicted = predict(trial);
            if (const double value = likelihood(predicted); value > best)
                best = value, shape = trial, shares = predicted;
        }
        if (count * (best - before) < 0.02)
            break;
    }
    const float level = start - shape[0] * width, unit = width / level;
    return Edge{level, static_cast<float>(covariance(0, 0)) * unit * unit,
                static_cast<float>(std::exp(shape[1])) * unit, static_cast<float>(shape[2])};
}

} // namespace gr::lmlvamp::kernel::level
