// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference/path_estimator.h"

namespace gr::lmlvamp::kernel::reference {
namespace {

bool differ(const FrontEnd& a, const FrontEnd& b)
{
    return a.name() != b.name() || std::abs(a.level() / b.level() - 1) > 0.05f;
}

bool in_phase(const Match& seen) { return seen.cross.real() > 2 * std::abs(seen.cross.imag()); }

} // namespace

PathEstimator::PathEstimator(const Streams& streams)
    : d_streams(streams), d_fit(streams), d_identity(streams, d_fit)
{
}

void PathEstimator::reset()
{
    for (BackoffTimer* schedule : {&d_tests, &d_fits, &d_searches})
        schedule->reset();
    d_fitted_front_end = {};
    d_rough_fits = 0;
    d_plain_since = 0;
    enter(Alignment::exact);
}

void PathEstimator::enter(Alignment state)
{
    d_state = state;
    d_on_trial = false;
    if (state != Alignment::exact)
        d_plain_since = d_now;
    d_monitor = {};
    d_identity.reset();
    if (state != Alignment::tracking)
        d_path = {};
}

void PathEstimator::step(Time now, const FrontEnd& front_end)
{
    d_now = now;
    d_front_end = front_end;
    for (BackoffTimer* schedule : {&d_tests, &d_fits, &d_searches})
        schedule->rest();
    if (differ(front_end, d_fitted_front_end)) {
        d_fitted_front_end = front_end;
        d_rough_fits = 2;
        d_fits.hurry(1);
        d_tests.hurry(4);
    }

    if (d_state == Alignment::exact)
        hold_exact();
    else if (d_state == Alignment::tracking || d_on_trial)
        track();
    else
        search();
}

Match PathEstimator::observe(View mu, Window window)
{
    const View y = d_streams.received.at(window.start);
    saturate(mu, y, window.count, d_front_end, d_expected.at());
    return match(y, d_expected.at(), window.count);
}

bool PathEstimator::may_skip(BackoffTimer& schedule)
{
    if (!d_monitor.calm() || d_now % (4 * tick) == 0)
        return false;
    schedule.count();
    return true;
}

void PathEstimator::hold_exact()
{
    if (may_skip(d_tests))
        return;
    const Window window{d_now - tick, tick};
    const Match seen = observe(d_streams.sent.at(window.start), window);
    const bool heard = d_monitor.observe(seen);
    const bool first_output = d_now == 4 * tick;
    if (d_monitor.lost() || (first_output && !d_monitor.proven())) {
        enter(Alignment::searching);
        d_searches.hurry(1);
        return search();
    }
    if (d_monitor.worsened()) {
        d_monitor.accept();
        d_tests.hurry(12); // by then the change fills most of the test's samples
    }
    if (!(heard && d_tests.due()) && !first_output)
        return;

    const auto verdict = d_identity.run(d_plain_since, d_now, d_front_end);
    if (verdict == IdentityTest::Verdict::doubtful)
        d_tests.hurry(8);
    else if (verdict == IdentityTest::Verdict::refuted)
        enter(acquire() ? Alignment::tracking : Alignment::searching);
}

void PathEstimator::search()
{
    const Window window{d_now - tick, tick};
    const Match seen = observe(d_streams.sent.at(window.start), window);
    if (seen.coherence() < 0.4 || !in_phase(seen))
        d_plain_since = d_now;
    const View sent = d_streams.sent.at(window.start);
    if (match(sent, sent, tick).first < tiny) {
        d_searches.hurry(6); // look soon after the next burst begins
        return;
    }

    // A burst that matches as it is must be taken up before it comes out.
    const Time plain_ticks = (d_now - d_plain_since) / tick;
    if (plain_ticks == 1 || plain_ticks == 2)
        return;
    if (plain_ticks == 3 &&
        d_identity.run(d_plain_since, d_now, d_front_end) == IdentityTest::Verdict::holds) {
        enter(Alignment::exact);
        d_monitor.observe(seen);
        d_tests.hurry(4);
    } else if (d_searches.due() && acquire()) {
        enter(Alignment::tracking);
        d_state = Alignment::searching;
        d_on_trial = true;
    }
}

bool PathEstimator::acquire()
{
    auto found = d_search.find(d_streams, d_now);
    if (!found || !d_fit.develop(*found, found->newest(d_now, longest_window), d_front_end))
        return false;
    adopt(*found);
    return true;
}

void PathEstimator::adopt(const Path& path)
{
    d_path = path;
    d_tracker.restart(d_fit.gain_variance());
    d_rough_fits = 3;
    d_fits.hurry(4);
}

// A narrow reference has a broad correlation peak, which the first few samples may misplace.
void PathEstimator::reconsider()
{
    auto found = d_search.find(d_streams, d_now);
    if (!found || std::abs(found->delay - d_path.delay) < Path::centre / 2 ||
        !d_fit.develop(*found, found->newest(d_now, longest_window), d_front_end))
        return;
    const auto error = [this](const Path& path) {
        const Window window = path.newest(d_now, longest_window);
        path.predict(d_streams.sent, window, d_mu.at());
        return observe(d_mu.at(), window).squared_error() / window.count;
    };
    if (error(*found) < 0.8 * error(d_path))
        adopt(*found);
}

void PathEstimator::track()
{
    const Window window = d_path.newest(d_now, tick);
    d_tracker.advance(d_path, window.start + tick / 2);
    if (may_skip(d_fits))
        return;
    d_path.predict(d_streams.sent, window, d_mu.at());
    const Match seen = observe(d_mu.at(), window);
    const bool heard = d_monitor.observe(seen);
    if (d_monitor.lost() || d_monitor.useless()) {
        if (!d_on_trial)
            d_searches.hurry(2);
        return enter(Alignment::searching);
    }
    if (!heard || seen.coherence() < 0.1)
        return;
    if (d_on_trial && d_monitor.proven() && d_monitor.helpful()) {
        d_on_trial = false;
        d_state = Alignment::tracking;
    }

    if (in_phase(seen)) {
        const View y = d_streams.received.at(window.start);
        d_tracker.correct(d_path, linearise(d_mu.at(), y, tick, d_front_end, d_equations));
    } else { // too far off for the linear equations, as after a long pause
        d_path.phase += std::arg(seen.cross);
        d_tracker.restart(1e-2);
    }

    if (d_monitor.worsened()) {
        d_monitor.accept();
        d_rough_fits = 2;
        d_fits.hurry(6);
    }
    if (d_fits.due())
        refit();
}

void PathEstimator::refit()
{
    const bool near_plain = std::abs(d_path.delay + d_path.fine_delay) < Path::centre &&
                            std::abs(d_path.frequency) < 1e-5;
    if (d_rough_fits > 0) {
        --d_rough_fits;
        d_fit.converge(d_path, d_path.newest(d_now, longest_window), d_front_end);
        d_tracker.restart(d_fit.gain_variance());
        reconsider();
    } else if (near_plain && d_identity.rivals(d_path, d_now, d_front_end)) {
        enter(Alignment::exact);
        d_tests.hurry(8);
    } else {
        // Clipping leaves fewer equations, and so needs, and can afford, more samples.
        // Rails leave fewer equations than a soft curve, which always keeps the phase.
        const int count = d_front_end.keeps_phase() ? longest_window / 2 : longest_window;
        if (d_fit.refresh(d_path, d_path.newest(d_now, count), d_front_end) > 1e-4)
            d_fits.within(48); // the channel or the sample clock is drifting
    }
}

} // namespace gr::lmlvamp::kernel::reference
