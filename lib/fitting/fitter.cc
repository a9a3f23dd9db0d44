// SPDX-License-Identifier: GPL-3.0-or-later
#include "fitting/fitter.h"

#include <Eigen/Cholesky>
#include <numeric>
#include <utility>

namespace gr::lmlvamp::kernel {
namespace {

using namespace parameter;

// A snapshot is far from the last, so its spectrum is never kept.
constexpr Effort effort = [] {
    Effort made = Effort::fast();
    made.staleness = 0;
    made.runs_f1 = false; // the score solves without it
    made.filter_passes = Effort::best().filter_passes;
    made.filter_steps = Effort::best().filter_steps;
    made.filter_depth = Effort::best().filter_depth;
    return made;
}();
constexpr double nudge_size = 0.02; // of a prior's deviation
constexpr double level_nudge = 1e-3;
constexpr double longest_level_step = 0.3;
constexpr int most_steps = 16;
constexpr double dampings[] = {0, 0.01, 0.3, 4}; // Marquardt's, until a step gains
constexpr double settled = 1;                    // nats; a step that gains less ends a fit
// The predictor absorbs much of a change, so the curvature overstates what a snapshot tells by up
// to this factor, and a plain mean would be slow to leave its start. The memory also has an end.
constexpr double overstated = 3, longest_memory = 0.995;
constexpr double uneven_by_chance = 0.75; // nats for each run; the mean is a half
constexpr int table_work = 100'000;

double volume_of(const Residuals& left)
{
    return std::reduce(left.volumes.begin(), left.volumes.end(), 0.0);
}

// Minus the log of the prior.
double penalty(const Candidate& candidate)
{
    double total = 0;
    for (int k = 0; k < count; ++k) {
        if (candidate.fitted >> k & 1)
            total += std::pow((candidate.numbers[k] - prior(k).mean) / prior(k).deviation, 2) / 2;
    }
    return total;
}

} // namespace

Fitter::Fitter(int size, Solver::Meter meter)
    : d_meter(meter), d_solver(size, effort, shipped_solve_networks(), meter), d_base(size)
{
}

Score Fitter::score(Candidate& candidate)
{
    d_solver.load(*d_snapshot, *candidate.inverse);
    d_solver.restore(candidate.model);
    const double nats = d_solver.score(candidate.model);
    // How much better the runs' own powers explain the errors than one power would.
    double total = 0, logs = 0;
    int runs = 0;
    for (const float power : d_solver.residuals().powers) {
        if (power > 0)
            total += power, logs += std::log(power), ++runs;
    }
    const double uneven = runs ? runs * std::log(total / runs) - logs : 0;
    const double dimensions = d_snapshot->real ? 0.5 : 1;
    return {nats, d_solver.doubts(), d_solver.plain_spectrum(),
            std::max(dimensions * Residuals::run * uneven - uneven_by_chance * runs, 0.0)};
}

void Fitter::linearise(const Candidate& candidate, Vector& gradient, Matrix& curvature)
{
    const ArrayOps& ops = array_ops();
    const int size = d_snapshot->size;
    const auto halves = [=](Floats& x) { return Split{&x[0], &x[size / 2]}; };
    const auto product = [&](Residuals& a, Residuals& b) {
        return 2.0 * (ops.dot(a.errors, b.errors, size) +
                      ops.dot(halves(a.misfits), halves(b.misfits), size / 2));
    };
    gradient.setZero();
    curvature.setZero();
    std::vector<int> done;
    for (int k = 0; k < count; ++k) {
        if (!(candidate.fitted >> k & 1))
            continue;
        const double nudge =
            k == level || k == aspect ? level_nudge : nudge_size * prior(k).deviation;
        Candidate nudged = candidate;
        nudged.numbers[k] += nudge;
        nudged.build();
        d_meter(table_work * (candidate.limiter == Candidate::Limiter::amplifier));
        if (d_changes.size() == done.size())
            d_changes.emplace_back(size);
        Residuals& change = d_changes[done.size()];
        d_solver.pass(candidate.model, nudged.inverse.get());
        d_solver.assess(candidate.model, change, &d_base);
        ops.add(change.errors, -1, d_base.errors, change.errors, size);
        ops.add(halves(change.misfits), -1, halves(d_base.misfits), halves(change.misfits),
                size / 2);
        gradient[k] = (product(change, d_base) + volume_of(change) - volume_of(d_base)) / nudge;
        // A change of scale costs nothing, since the volume makes up for it.
        const float scaling = ops.dot(change.errors, d_base.errors, size) /
                              (ops.dot(d_base.errors, d_base.errors, size) + 1e-30f);
        ops.add(change.errors, -scaling, d_base.errors, change.errors, size);
        ops.scale(change.errors, 1 / nudge, INFINITY, change.errors, size);
        ops.scale(halves(change.misfits), 1 / nudge, INFINITY, halves(change.misfits), size / 2);
        done.push_back(k);
        for (size_t j = 0; j < done.size(); ++j)
            curvature(k, done[j]) = curvature(done[j], k) = product(change, d_changes[j]);
    }
}

double Fitter::step(Candidate& candidate, const Matrix& earlier)
{
    d_solver.load(*d_snapshot, *candidate.inverse);
    d_solver.pass(candidate.model);
    const double before = d_solver.assess(candidate.model, d_base) + penalty(candidate);
    Vector gradient;
    Matrix curvature;
    linearise(candidate, gradient, curvature);
    if (!curvature.allFinite() || !gradient.allFinite())
        return before;
    candidate.information = earlier + curvature;

    Matrix system = candidate.information;
    for (int k = 0; k < count; ++k) {
        const double weight = std::pow(prior(k).deviation, -2);
        system(k, k) += weight;
        if (candidate.fitted >> k & 1)
            gradient[k] += weight * (candidate.numbers[k] - prior(k).mean);
    }
    for (const double damping : dampings) {
        Matrix damped = system;
        damped.diagonal() *= 1 + damping;
        Vector move = -damped.ldlt().solve(gradient);
        double excess = std::max(1.0, std::abs(move[level]) / longest_level_step);
        for (int k = 0; k < count; ++k)
            excess = std::max(excess, std::abs(move[k]) / prior(k).deviation);
        move /= excess * (1 + std::min(damping, 1.0));
        Candidate moved = candidate;
        for (int k = 0; k < count; ++k)
            moved.numbers[k] =
                std::clamp(moved.numbers[k] + move[k], prior(k).least, prior(k).most);
        moved.build();
        d_solver.load(*d_snapshot, *moved.inverse);
        d_solver.pass(moved.model);
        d_solver.update(moved.model);
        const double after = d_solver.assess(moved.model, d_base) + penalty(moved);
        if (after + move.dot(earlier * move) / 2 < before + settled) {
            candidate = moved;
            return after;
        }
    }
    return before;
}

// Where the solve is out of its depth, the samples pile up at the limit, and the start is right.
bool Fitter::can_move(const Candidate& candidate) const
{
    return candidate.fitted && !is_out_of_depth(candidate.front_end(), *d_snapshot);
}

double Fitter::fit(Candidate& candidate, double to_beat)
{
    double now = score(candidate).nats + penalty(candidate);
    const bool moves = can_move(candidate);
    for (int left = most_steps - 1; left >= 0 && moves; --left) {
        const double before = std::exchange(now, step(candidate, Matrix::Zero()));
        if (!(before - now > settled) || now - left * (before - now) > to_beat)
            break;
    }
    // What a mixer could only do with a term at its bound is something else.
    const bool is_implausible =
        candidate.numbers.segment(second, aspect - second).cwiseAbs().maxCoeff() >=
        prior(second).most;
    return is_implausible ? INFINITY : now - penalty(candidate);
}

void Fitter::refine(Candidate& candidate)
{
    const double seen = ++candidate.snapshots;
    if (can_move(candidate))
        step(candidate,
             std::min(seen / (seen + overstated - 1), longest_memory) * candidate.information);
}

} // namespace gr::lmlvamp::kernel
