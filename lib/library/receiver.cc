// SPDX-License-Identifier: GPL-3.0-or-later
#include "library/receiver.h"

#include <chrono>
#include <cmath>
#include <utility>

namespace gr::lmlvamp::kernel {
namespace {

// Samples between two readings of the clock: few enough to give way within a long call.
constexpr int live_slice = 1 << 16, longest_slice = 1 << 30;

double steady_seconds()
{
    using namespace std::chrono;
    return duration<double>(steady_clock::now().time_since_epoch()).count();
}

} // namespace

Receiver::Receiver(const settings& settings, const std::vector<model>& models, int threads,
                   const Framing& framing, bool reference)
    : d_recovery(settings, models, framing, reference, threads), d_is_stream(framing.overlap),
      d_clock(steady_seconds), d_meter(models, threads)
{
}

void Receiver::process(const Sample* in, const Sample* reference, Sample* out, size_t count)
{
    const int hop = d_recovery.hop_size();
    const size_t slice = (d_governor ? live_slice : longest_slice) / hop * hop;
    for (size_t done = 0; done < count; done += slice) {
        const int part = static_cast<int>(std::min(count - done, slice));
        const Sample* known = reference ? reference + done : nullptr;
        const double started = d_clock();
        if (d_is_stream)
            d_stream.process(in + done, known, out + done, part);
        else
            d_recovery.process(in + done, known, out + done, part / hop);
        account(part, d_clock() - started + std::exchange(d_other_work, 0));
    }
}

void Receiver::account(int count, double work)
{
    d_samples += count;
    d_meter.add(count, work, stated().sample_rate);
    if (!d_governor)
        return;
    d_governor->add(work, count / stated().sample_rate);
    d_recovery.set_pace(d_governor->pace(), d_governor->is_on_trial());
}

void Receiver::set_keep_up(bool keep_up)
{
    if (keep_up == keeps_up())
        return;
    d_governor = keep_up ? std::optional(Governor()) : std::nullopt;
    d_recovery.set_pace(Pace::full, false);
}

Status Receiver::status() const
{
    Status status = d_recovery.status();
    Load& load = status.load;
    load.share = d_meter.load(stated().sample_rate);
    load.pace = d_governor ? d_governor->settled() : Pace::full;
    // Once it has given way, the load no longer tells what the whole work would take.
    if (load.pace > Pace::not_learning || load.share > 1) {
        const double needed = d_governor ? d_governor->failed_load() : 0;
        load.advice =
            d_meter.advice(std::max(needed, load.share.value_or(0)), stated().sample_rate);
    }
    if (d_recovery.bypass()) {
        status.state = State::bypassed;
        status.gain_db = status.floor_drop_db = 0;
        status.best_channel.reset();
    }
    // The gain control chose this overload, so it is no measure of what the listener gains.
    if (d_gain_control && status.state == State::recovering && status.outlook) {
        const double gained_db = d_gain_control->gain_over_plain_db(*status.outlook);
        const auto best = std::exchange(status.best_channel, std::nullopt);
        status.gain_db = std::min(gained_db, best ? best->gain_db : status.gain_db);
        status.over_best_gain = true;
    }
    return status;
}

void Receiver::retune()
{
    mark_gap();
    d_recovery.retune();
    d_moved_hz = 0;
    d_last_steered = d_samples;
    if (d_gain_control)
        d_gain_control->restart();
}

void Receiver::retune_by(double step_hz)
{
    constexpr double new_band = 0.1; // of the rate
    if (!(std::abs(d_moved_hz += step_hz) < new_band * stated().sample_rate))
        retune();
    else if (step_hz)
        mark_gap();
}

void Receiver::set_bypass(bool bypass)
{
    if (bypass != d_recovery.bypass() && d_gain_control)
        d_gain_control->search_again();
    d_recovery.set_bypass(bypass);
}

void Receiver::control_gain(std::optional<GainControl> control)
{
    d_gain_control = std::move(control);
    d_last_steered = d_samples;
}

std::optional<double> Receiver::take_gain_request()
{
    const double rate = stated().sample_rate, samples = d_samples - d_last_steered;
    if (!d_gain_control || samples + 1 <= stated().status_interval * rate)
        return {};
    d_last_steered = d_samples;
    return d_gain_control->update(d_recovery.status(), samples / rate, d_recovery.bypass());
}

} // namespace gr::lmlvamp::kernel
