// SPDX-License-Identifier: GPL-3.0-or-later
#include "choosing/chooser.h"

#include <cmath>
#include <utility>

namespace gr::lmlvamp::kernel {
namespace {

// Work for each second of signal: after news, about a third of a core, and at rest. It falls by a
// factor of e with each `patience` of work.
constexpr double eager_pace = 1.2e9, resting_pace = 2e7, patience = 2.5e8;
// A lower rate may be no rate at all, and a higher one would leave a recording unlearned.
constexpr double least_rate = 48e3, most_rate = 20e6;
// A snapshot starts in a burst, and not in the gap before it: with a peak within 1.5 dB of the
// loudest samples, which are forgotten over this many.
constexpr float loud = 0.7f, loudness_memory = 3e5f;
constexpr float news = 2; // the rise in loudness that calls for eagerness
// Through every family, with no news: until nothing has won, and until nothing has even been tried.
constexpr int most_hurried_cycles = 6, most_barren_cycles = 2;
// The stream waits for this much work once its front end fails: about what finds a step of gain.
constexpr long urgent_work = 15'000'000;
constexpr long at_once = 1l << 50;

} // namespace

Chooser::Chooser()
    : d_fitter(snapshot_size, [this](long work) { d_job.count(work); }), d_job([this] {
          d_next.take(d_snapshot.equalised(d_given.front_end.value_or(FrontEnd()), d_equalised),
                      d_given, d_fitter);
      })
{
}

void Chooser::reset(const Given& given)
{
    d_job.cancel();
    d_given = given;
    d_contest = Contest(given);
    d_has_news = d_suspects = false;
    d_work = d_loudest = d_familiar = d_gathered = 0;
}

// The job runs on, or a radio that hops would never learn.
void Chooser::retune()
{
    d_contest.reopen();
    d_retuned = true;
    d_work = d_loudest = 0;
}

double Chooser::defend(double lead, const Fall& fall)
{
    const int before = d_contest.takeovers();
    lead = d_contest.defend(lead, fall);
    if (d_contest.takeovers() != before)
        wake();
    return lead;
}

void Chooser::suspect()
{
    if (!std::exchange(d_suspects, true))
        wake();
}

void Chooser::wake()
{
    d_job.cancel();
    d_job.lend(urgent_work);
    d_contest.start_over();
    d_work = d_loudest = d_familiar = d_gathered = 0;
}

void Chooser::observe(View samples, int size, const Rails& rails, double sample_rate)
{
    // One glitch must not make all that follows seem quiet.
    const auto believed = [](float now, float before) {
        return before > 0 ? std::min(now, news * before) : now;
    };
    const float peak = FrontEnd().measure(samples, size).peak_power;
    d_loudest = std::max(believed(peak, d_loudest), d_loudest * (1 - size / loudness_memory));
    // Distortion follows the peaks, until they meet a limit; then only the power can rise.
    const float loudness =
        d_loudest * std::min(array_ops().dot(samples, samples, size) / size, d_loudest);
    if (loudness > news * d_familiar)
        d_work = 0, d_familiar = loudness, d_has_news = true;

    const bool is_fruitless =
        d_contest.used().is_linear() && (d_contest.cycles() >= most_hurried_cycles ||
                                         d_contest.barren_cycles() >= most_barren_cycles);
    const bool hurried = d_hurried > 0 && (d_has_news || !is_fruitless);
    d_hurried -= size * (d_hurried > 0);
    if (d_job.is_running()) {
        const double pace = (resting_pace + eager_pace * std::exp(-d_work / patience)) /
                            std::clamp(sample_rate, least_rate, most_rate);
        d_work += hurried ? 0 : pace * size;
        if (!d_job.pay(hurried ? at_once : std::lround(pace * size)))
            return;
        if (d_retuned)
            d_next.reopen();
        if (d_next.takeovers() != d_contest.takeovers())
            d_work = 0;
        else if (d_next.cycles() > d_contest.cycles() && !hurried && !d_has_news)
            d_work = std::max(d_work, patience * d_next.cycles());
        d_suspects &=
            d_next.takeovers() == d_contest.takeovers() && d_next.cycles() == d_contest.cycles();
        d_contest = d_next;
    }
    if (d_gathered || peak > loud * d_loudest)
        gather(samples, size, rails);
}

void Chooser::gather(View samples, int size, const Rails& rails)
{
    constexpr int whole = snapshot_size + 2 * Window::margin;
    size = std::min(size, whole - d_gathered);
    copy(samples, d_snapshot.samples() + (d_gathered - Window::margin), size);
    if ((d_gathered += size) < whole)
        return;
    d_gathered = 0;
    d_snapshot.close(rails);
    d_snapshot.keep_strongest_stretch();
    if (std::exchange(d_has_news, false))
        d_contest.wake();
    d_next = d_contest;
    d_retuned = false;
    d_job.start();
}

} // namespace gr::lmlvamp::kernel
