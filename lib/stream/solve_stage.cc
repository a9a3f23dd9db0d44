// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/solve_stage.h"

#include <cmath>
#include <utility>

namespace gr::lmlvamp::kernel {
namespace {

// The shares of hidden samples from which the unrolled networks do better than the solve: with a
// known interferer; the same for short networks on a curve; and without one, for long ones on a
// curve. The two restore the level differently, so a change must be clear.
constexpr float known_share = 0.6f, known_share_if_short = 0.9f, deepest_share = 0.99f;
constexpr float hysteresis = 0.04f;
constexpr double risen = 2;           // the factor by which the prediction error shows a change
constexpr int longest_unchecked = 32; // blocks

} // namespace

SolveStage::SolveStage(const ModelFamily& models, int workers)
    : d_models(models), d_effort(models.effort()),
      d_ahead(workers, block_size, d_effort, models.solve_networks()),
      d_own(block_size, d_effort, models.solve_networks())
{
}

void SolveStage::set_pace(Pace pace, bool on_trial)
{
    d_pace = pace;
    d_skips = pace == Pace::skipping || (on_trial && pace == Pace::reduced);
    d_effort = pace < Pace::reduced ? d_models.effort() : Effort::reduced();
}

void SolveStage::reset(const Given& given)
{
    Given narrowed = given;
    narrowed.only_curves |= !d_models.solves() && !d_models.reads_solve();
    d_chooser.reset(narrowed);
    d_rails.reset();
    d_losses.reset();
    d_front_end = d_chooser.inverse().front_end;
    d_on_rails = 0;
    d_method = Method::inverse;
    d_model = d_linear_model = {};
    d_deep = false;
    d_check = {};
}

void SolveStage::restart()
{
    d_chooser.restart();
    d_ahead.restart();
    d_losses.restart();
    zero(d_own.incoming.samples() + -Window::margin, Window::margin);
    d_blocks = d_filled = 0;
    d_model = d_linear_model = {};
    d_deep = false;
    d_check = {};
}

void SolveStage::observe(View samples, int size, const Configuration& configuration)
{
    d_on_rails = (d_on_rails << 1 & 2) | d_rails.observe(samples, size);
    // Louder samples can prove the last block's rails false.
    d_on_rails *= d_rails.rails().any();
    if (d_pace == Pace::full)
        d_chooser.observe(samples, size, d_rails.rails(), configuration.stated.sample_rate);
    else
        d_chooser.restart();
    d_front_end = d_chooser.inverse().front_end;
    const bool is_stated = configuration.given.front_end && d_front_end.distorts();
    if (d_on_rails && !is_stated && !d_front_end.is_filtered())
        d_front_end = d_front_end.with_rails(d_rails.rails().completed());
}

void SolveStage::take_frame(Hop& frame, const Configuration& configuration)
{
    observe(frame.raw, frame.size, configuration);
    // Algorithm 1 runs on every frame, and as it is told.
    if (configuration.given.front_end)
        d_front_end = *configuration.given.front_end;
    else if (d_rails.rails().any() && !d_front_end.saturates())
        d_front_end = FrontEnd::clip(d_rails.rails().completed());
    frame.front_end = d_front_end;
    frame.saturation = d_front_end.measure(frame.raw, frame.size);
    frame.saturation.distorted = d_front_end.saturates();
    frame.skipped = frame.saturation.distorted && d_skips;
    frame.for_networks = frame.saturation.distorted && d_pace != Pace::skipping;
    d_method = frame.for_networks ? Method::networks : Method::inverse;
}

void SolveStage::take(Batch<Hop> hops, const Configuration& configuration, bool known_interferer,
                      int worker)
{
    const Split samples = d_own.incoming.samples();
    copy(hops.end()[-1]->raw, samples + d_filled * hop_size, hop_size);
    if (++d_filled < block_hops + margin_hops)
        return;
    const Batch<Hop> block(hops.begin(), hops.begin() + block_hops);
    if (!hops.begin()[0]->padding) {
        // The first block has no margin before it, so its own start stands in.
        const int first = block.begin()[0]->before->padding ? 0 : Window::margin;
        const auto end =
            std::find_if(hops.begin(), hops.end(), [](Hop* hop) { return hop->padding; });
        if (const int size = (end - hops.begin()) * hop_size - first; size > 0)
            observe(samples + first, size, configuration);
        d_bench = nullptr, d_solved_with = nullptr, d_is_checked = false;
        process(block, configuration, known_interferer, worker);
        d_ahead.announce(d_blocks + 1, d_bench ? plan() : SolveAhead::Plan{}, d_model.learned);
        if (d_pace != Pace::skipping && !block.begin()[0]->for_networks)
            mend(hops);
    }
    ++d_blocks;
    copy(samples + (block_size - Window::margin), samples + -Window::margin, 2 * Window::margin);
    d_filled = margin_hops;
}

SolveAhead::Plan SolveStage::plan() const
{
    // Another thread may have begun the block with the previous predictor.
    const Predictor& first = d_model.previous.order ? d_model.previous : d_model.learned;
    return {d_chooser.shared_inverse(), d_rails.rails(), first};
}

bool SolveStage::is_for_networks(float hidden_share, bool known_interferer) const
{
    if (!d_front_end.saturates() || !d_models.solves())
        return d_front_end.saturates();
    if (d_front_end.is_filtered() || d_pace >= Pace::reduced)
        return false;
    const auto hides = [&](float share) { return hidden_share > share - hysteresis * d_deep; };
    const bool is_curve = d_front_end.keeps_phase(), is_long = d_models.effort().is_best();
    return known_interferer ? hides(is_curve && !is_long ? known_share_if_short : known_share)
                            : is_curve && is_long && hides(deepest_share);
}

void SolveStage::leave_to_networks(Batch<Hop> block, bool leaves)
{
    for (Hop* hop : block)
        hop->for_networks = leaves;
    if (leaves)
        d_method = Method::networks;
}

void SolveStage::process(Batch<Hop> block, const Configuration& configuration,
                         bool known_interferer, int worker)
{
    const Inverse& inverse = d_chooser.inverse();
    const bool has_curve = inverse.front_end.distorts();
    float hidden = 0, peak = 0;
    for (Hop* hop : block) {
        hop->front_end = d_front_end;
        hop->saturation =
            d_front_end.distorts() ? d_front_end.measure(hop->raw, hop_size) : Saturation{};
        hop->solved = hop->unsettled = false;
        hop->skipped = d_skips && (has_curve || d_on_rails);
        hop->refuted = !has_curve && configuration.given.level;
        hidden += 1.0f * hop->saturation.hidden / block_size;
        peak = std::max(peak, hop->saturation.peak_power);
    }
    d_deep = is_for_networks(hidden, known_interferer);
    leave_to_networks(block, d_deep && d_pace != Pace::skipping);
    if ((!has_curve && !d_on_rails) || d_pace == Pace::skipping)
        return;

    Workbench* bench = d_ahead.claim(worker, d_blocks, plan());
    if (!bench)
        (bench = &d_own)->load(inverse, d_rails.rails());
    const bool is_judged =
        has_curve && !is_out_of_depth(d_front_end, hidden, peak) && !bench->incoming.has_dropout();
    const bool is_due =
        is_judged && (d_check.lead < Contest::bound || ++d_check.blocks_ago >= longest_unchecked ||
                      ((d_deep || hidden > deep_share) && is_beyond(d_front_end, peak)));
    if (d_deep && !is_due && !d_models.reads_solve() &&
        !d_models.starts_from_solve(known_interferer))
        return;
    d_bench = bench;
    Solver& solver = bench->solver;
    solver.set_effort(d_effort);
    const band wanted = configuration.stated.wanted.value_or(band{0, 0, {}});
    const double rate = configuration.stated.sample_rate;
    solver.set_wanted(wanted.low_hz / rate, wanted.high_hz / rate);
    if (bench == &d_own && d_model.previous.order && !inverse.front_end.is_filtered())
        solver.anticipate(d_model.previous);
    solver.restore(d_model);
    hand_over(block, inverse, d_model);
    if (!is_judged)
        return;
    // While the prediction error stays, so do the signals and the receiver.
    const double error = solver.prediction_error(d_model);
    const double change = std::abs(std::log(error / d_check.error));
    if (!is_due && change < std::log(risen) && block_size * change < d_check.lead / 2)
        return;
    if (is_refuted(error)) {
        leave_to_networks(block, false);
        solver.restore(d_linear_model);
        hand_over(block, d_linear, d_linear_model);
        d_model = {}; // it may be what failed
        const FrontEnd rails =
            d_on_rails ? FrontEnd::clip(d_rails.rails().completed()) : FrontEnd();
        for (Hop* hop : block) {
            hop->front_end = rails;
            hop->saturation = rails.measure(hop->raw, hop_size);
            hop->refuted = configuration.given.level.has_value();
        }
    }
}

void SolveStage::hand_over(Batch<Hop> block, const Inverse& inverse, const SignalModel& model)
{
    Solver& solver = d_bench->solver;
    const bool solves = solver.doubts() && !model.does_harm;
    if (solver.doubts() && !solves)
        solver.invert();
    const bool changes = solves || inverse.has_stages() || inverse.front_end.is_filtered();
    if (!block.begin()[0]->for_networks && (solves || inverse.front_end.is_filtered()))
        d_method = solves ? Method::learned_solve : Method::filtered_solve;
    d_solved_with = solves ? &model : nullptr;
    d_is_checked = false;
    write(block, changes);
}

// Solves again where samples are lost, or where the stream starts or ends.
void SolveStage::mend(Batch<Hop> hops)
{
    const Batch<Hop> block(hops.begin(), hops.begin() + block_hops);
    Window& window = d_own.incoming;
    const bool is_at_an_end = d_solved_with && (d_bench->window->first > -most_lags ||
                                                d_bench->window->end < block_size + most_lags);
    if (d_is_checked) {
        if (!is_at_an_end && !d_losses.may_mark(hops))
            return;
        SignalModel model = d_model;
        d_bench->solver.load(*d_bench->window, d_chooser.inverse());
        d_bench->solver.restore(model);
        if (!d_solved_with && d_bench->solver.doubts())
            d_bench->solver.invert();
    }
    const Solver* solver = d_bench ? &d_bench->solver : nullptr;
    const bool has_lost = d_losses.mark(
        {hops, window, solver ? solver->restored() : View(window.samples()),
         solver ? solver->span() : Range{-Window::margin, block_size + Window::margin},
         solver ? solver->offset() : 0},
        d_pace == Pace::full);
    // An impulse spoils the comparison that let the previous predictor stay.
    if (has_lost)
        d_model.previous.order = 0;
    if (!has_lost && !is_at_an_end)
        return;
    if (!d_bench) {
        (d_bench = &d_own)->load(d_linear, {});
        d_bench->solver.invert();
    }
    if (!block.begin()[0]->solved && d_method == Method::inverse)
        d_method = Method::impulse_solve;
    d_bench->solver.mend(d_losses.lost(), has_lost ? d_losses.background() : d_solved_with->learned,
                         !d_solved_with);
    write(block, true);
    // An impulse that clips is no reason to turn the gain down.
    for (int i = 0; i < block_hops; ++i) {
        int& hidden = block.begin()[i]->saturation.hidden;
        hidden = std::max(hidden - d_losses.count_lost(i * hop_size, hop_size), 0);
    }
}

void SolveStage::write(Batch<Hop> block, bool changes)
{
    const Solver& solver = d_bench->solver;
    View restored = solver.restored();
    for (Hop* hop : block) {
        hop->solved = changes && !hop->padding;
        hop->unsettled = solver.unsettled();
        if (hop->solved) {
            copy(restored, hop->restored, hop_size);
            shift(hop->restored, solver.offset(), hop_size);
        }
        restored = restored + hop_size;
    }
}

// A block that "linear" explains far better is restored with that, ahead of the contest's verdict.
bool SolveStage::is_refuted(double error)
{
    Solver& solver = d_bench->solver;
    d_is_checked = true;
    const double score = solver.score(d_model);
    const PlainSpectrum spectrum = solver.plain_spectrum();
    solver.load(*d_bench->window, d_linear);
    solver.restore(d_linear_model);
    const double linear = solver.score(d_linear_model);
    const Fall fall = spectrum.fall_from(solver.plain_spectrum());
    const double lead = d_chooser.defend(linear - score, fall);
    // A front end that leaves more, and leads by less, no longer fits as it did. A block may hold
    // only the start of that, and then the next one is compared in its place.
    const bool is_worse = error > risen * d_check.error && lead < d_check.lead;
    if (is_worse && lead < d_check.lead / 2)
        d_chooser.suspect();
    else if (is_worse && lead > 0 && !std::exchange(d_check.is_repeated, true))
        return false;
    d_check = {0, lead, error};
    // A block that rises, and shows no ghost, is watched until the contest has its verdict.
    if (!fall.shows_ghost())
        d_check.lead = std::min(lead, fall.whole);
    return !(lead > -Contest::bound / 2);
}

} // namespace gr::lmlvamp::kernel
