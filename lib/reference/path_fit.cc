// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/path_fit.h"

#include <Eigen/Cholesky>

namespace gr::lmlvamp::kernel::reference {
namespace {

// The unknowns are the taps' real parts, then their imaginary parts.
constexpr int unknowns = 2 * tap_count;
using Row = Eigen::Matrix<float, unknowns, 1>;
using Vector = Eigen::Matrix<double, unknowns, 1>;
using Matrix = Eigen::Matrix<double, unknowns, unknowns>;
using Taps = Eigen::Map<const Eigen::Matrix<float, tap_count, 1>>;

struct NormalEquations {
    Eigen::Matrix<float, unknowns, unknowns> matrix = decltype(matrix)::Zero(); // lower triangle
    Row pull = Row::Zero();
};

NormalEquations normal_equations(const Equations& equations, View x, int count)
{
    constexpr int batch = 64;
    NormalEquations normal;
    Eigen::Matrix<float, unknowns, batch> rows;
    const View p = equations.direction.at();
    int filled = 0;
    for (int i = 0; i < 2 * count; ++i) {
        if (p.re[i] != 0 || p.im[i] != 0) {
            const View under = x + (i < count ? i : i - count);
            const Taps re(under.re), im(under.im);
            auto row = rows.col(filled++);
            row.head<tap_count>() = p.re[i] * re + p.im[i] * im;
            row.tail<tap_count>() = p.im[i] * re - p.re[i] * im;
            normal.pull += equations.error[i] * row;
        }
        if (filled == batch || i == 2 * count - 1) {
            add_outer_products(rows.data(), filled, normal.matrix.data());
            filled = 0;
        }
    }
    return normal;
}

} // namespace

void PathFit::fit_taps(Path& path, Window window, const FrontEnd& front_end)
{
    const int count = window.count;
    const View x = path.input(d_streams.sent, window.start);
    filter(x, path.taps.data(), count, d_filtered.at());
    path.turn(d_filtered.at(), window, d_mu.at());
    const Summary summary =
        linearise(d_mu.at(), d_streams.received.at(window.start), count, front_end, d_equations);

    // Turned back, the equations speak of the filter's own output.
    const auto back = std::polar(1.0, -path.phase_at(window.start));
    for (const Split p : {d_equations.direction.at(), d_equations.direction.at(count)})
        rotate(p, back, -path.frequency, count, p);
    const NormalEquations normal = normal_equations(d_equations, x, count);
    Matrix matrix = normal.matrix.cast<double>().selfadjointView<Eigen::Lower>();
    const double scale = matrix.trace() / unknowns;
    const double energy = match(d_filtered.at(), x, count).first;
    if (!(scale > tiny && energy > tiny))
        return;

    Vector taps, louder;
    for (int k = 0; k < tap_count; ++k) {
        const auto cross = match(d_filtered.at(), x + k, count).cross;
        taps[k] = path.taps[k].real();
        taps[tap_count + k] = path.taps[k].imag();
        louder[k] = cross.real();
        louder[tap_count + k] = cross.imag();
    }
    if (front_end.saturates())
        matrix.noalias() += (louder / energy) * louder.transpose();

    // Where the reference has no power the taps stay put, and slowly fade.
    const double noise = summary.noise() / (path.gain * path.gain);
    const double damping = 2e-5 * scale + 100 * noise / taps.squaredNorm();
    const double leak = 2e-7 * scale;
    matrix.diagonal().array() += damping + leak;
    const Eigen::LLT<Matrix> solver(matrix);
    taps += solver.solve(normal.pull.cast<double>() / path.gain - leak * taps);
    if (solver.info() != Eigen::Success || !taps.allFinite())
        return;
    for (int k = 0; k < tap_count; ++k)
        path.taps[k] = std::complex<float>(taps[k], taps[tap_count + k]);
}

void PathFit::fit_gain(Path& path, Window window, const FrontEnd& front_end, int steps)
{
    const View y = d_streams.received.at(window.start);
    // Stops one lucky sample from setting the gain.
    const double damping = front_end.saturates() ? front_end.level() * front_end.level() : tiny;
    filter(path.input(d_streams.sent, window.start), path.taps.data(), window.count,
           d_filtered.at());
    for (int step = 0; step < steps; ++step) {
        path.turn(d_filtered.at(), window, d_mu.at());
        const Summary summary = linearise(d_mu.at(), y, window.count, front_end, d_equations);
        const double change = summary.gain.pull / (summary.gain.weight + damping);
        d_gain_variance =
            std::min(1.0, summary.noise() / (summary.gain.weight + tiny)) + change * change / 4;
        path.gain *= std::clamp(1 + change, 0.25, 4.0);
        if (std::abs(change) < 0.01)
            break;
    }
}

void PathFit::fit_rotation(Path& path, Window window, const FrontEnd& front_end)
{
    constexpr int piece = tick / 2;
    path.move_epoch(window.start + window.count / 2);
    path.predict(d_streams.sent, window, d_mu.at());
    Eigen::Matrix2d matrix = tiny * Eigen::Matrix2d::Identity();
    Eigen::Vector2d pull = Eigen::Vector2d::Zero();
    for (int i = 0; i + piece <= window.count; i += piece) {
        const View y = d_streams.received.at(window.start + i);
        const Evidence phase = linearise(d_mu.at(i), y, piece, front_end, d_equations).phase;
        const Eigen::Vector2d row(1, i + (piece - window.count) / 2);
        matrix += phase.weight * row * row.transpose();
        pull += phase.pull * row;
    }
    matrix(1, 1) += 0.1 * piece * piece * matrix(0, 0); // a short burst shows no slope
    const Eigen::Vector2d change = matrix.llt().solve(pull);
    path.phase += change[0];
    path.frequency += change[1];
}

bool PathFit::centre_taps(Path& path, Window window)
{
    const View x = path.input(d_streams.sent, window.start);
    filter(x, path.taps.data(), window.count, d_filtered.at());
    const Match middle = match(d_filtered.at(), x + Path::centre, window.count);
    if (!(middle.first > tiny && middle.second > tiny))
        return false;
    path.filter_gain = std::sqrt(middle.first / middle.second);

    std::array<double, tap_count> likeness;
    for (int k = 0; k < tap_count; ++k)
        likeness[k] = match(d_filtered.at(), x + k, window.count).coherence();
    const int peak = std::max_element(likeness.begin() + 1, likeness.end() - 1) - likeness.begin();
    const double left = likeness[peak - 1], top = likeness[peak], right = likeness[peak + 1];
    const double between =
        std::clamp((right - left) / (4 * top - 2 * (left + right) + 1e-9), -1., 1.);
    path.fine_delay = Path::centre - peak - between;

    // A very narrow reference has no clear peak, and needs none.
    const int step = peak < Path::centre ? 1 : -1;
    if (std::abs(peak - Path::centre) < 2 || top < 1.002 * likeness[Path::centre] ||
        std::abs(path.delay + step) > max_delay)
        return false;
    std::rotate(path.taps.begin(), step > 0 ? path.taps.end() - 1 : path.taps.begin() + 1,
                path.taps.end());
    (step > 0 ? path.taps.front() : path.taps.back()) = 0;
    path.delay += step;
    path.fine_delay -= step;

    // Make up for the tap that fell off the end.
    const int count = window.count - 16;
    filter(path.input(d_streams.sent, window.start), path.taps.data(), count, d_mu.at());
    const Match kept = match(d_filtered.at(), d_mu.at(), count);
    const auto scale =
        std::polar(std::sqrt((kept.first + tiny) / (kept.second + tiny)), std::arg(kept.cross));
    for (auto& tap : path.taps)
        tap *= std::complex<float>(scale);
    return true;
}

bool PathFit::develop(Path& path, Window window, const FrontEnd& front_end)
{
    // Saturation leaves the best linear fit with the right shape, and only too little gain.
    fit_rotation(path, window, {});
    fit_taps(path, window, {});
    path.predict(d_streams.sent, window, d_mu.at());
    if (match(d_streams.received.at(window.start), d_mu.at(), window.count).coherence() < 0.25)
        return false;
    converge(path, window, front_end);
    return true;
}

void PathFit::converge(Path& path, Window window, const FrontEnd& front_end)
{
    // Under heavy drive, better taps uncover more of the gain, and that sharpens the taps.
    for (int round = 0; round < 10; ++round) {
        const double before = path.gain;
        fit_rotation(path, window, front_end);
        fit_taps(path, window, front_end);
        fit_gain(path, window, front_end, 4);
        if (round > 0 && std::abs(path.gain / before - 1) < 0.02)
            break;
    }
    refresh(path, window, front_end);
}

double PathFit::refresh(Path& path, Window window, const FrontEnd& front_end)
{
    fit_taps(path, window, front_end);
    path.predict(d_streams.sent, window, d_filtered.at());
    const Match change = match(d_mu.at(), d_filtered.at(), window.count);
    if (centre_taps(path, window)) {
        window = {window.start + 1, window.count - 16}; // the moved taps reach one sample further
        fit_taps(path, window, front_end);
        fit_taps(path, window, front_end);
    }
    return change.squared_error() / (change.first + tiny);
}

} // namespace gr::lmlvamp::kernel::reference
