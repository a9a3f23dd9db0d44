// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/recovery_block_impl.h"

#include "blocks/messages.h"
#include "frontend/profile.h"
#include <algorithm>
#include <utility>

namespace gr::lmlvamp {
namespace {

constexpr int longest_buffer = 1 << 18; // samples; longer ones would add more delay than speed
constexpr int default_call = 4096;      // samples, with GNU Radio's own buffers
// Each call wakes the neighbouring blocks, which at a high rate takes a tenth of the time. Calls of
// a millisecond make that small, and more samples than this would gain nothing.
constexpr double call_seconds = 1e-3, longest_plain_call = 32768;

// The scheduler fills at most half of a buffer in one call.
int buffer_items(const kernel::Recovery& recovery, const kernel::Framing& framing)
{
    const int call =
        recovery.efficient_call() > 1
            ? recovery.efficient_call() * framing.hop()
            : std::min(call_seconds * recovery.stated().sample_rate, longest_plain_call);
    if (recovery.efficient_call() == 1 && call <= default_call)
        return 0;
    const int samples = std::min(2 * call, longest_buffer);
    return framing.overlap ? samples : (samples + framing.size - 1) / framing.size;
}

} // namespace

recovery_block_impl::recovery_block_impl(const settings& settings, const std::vector<model>& models,
                                         const kernel::Framing& framing, bool reference,
                                         int threads)
    : d_recovery(settings, models, framing, reference, threads),
      d_buffer_items(buffer_items(d_recovery, framing)), d_load(models, threads)
{
    if (d_buffer_items)
        set_min_output_buffer(0, d_buffer_items);
    ask_for_long_input();
    message_port_register_out(d_status_port);
    message_port_register_out(d_gain_port);
    message_port_register_in(pmt::mp("command"));
    message_port_register_in(pmt::mp("reset"));
    set_msg_handler(pmt::mp("command"), [this](const pmt::pmt_t& message) { on_command(message); });
    set_msg_handler(pmt::mp("reset"), [this](const pmt::pmt_t&) { reset(); });
}

// GNU Radio gives a decimator an input buffer of twice its decimation, and allocates buffers only
// while blocks are stopped. So a stopped block poses as one. An output multiple would do the same,
// but would hold back the end of a stream, and clash with a maximum on the output buffer.
void recovery_block_impl::ask_for_long_input()
{
    set_relative_rate(1, std::max(d_buffer_items / 2, 1));
}

bool recovery_block_impl::start()
{
    set_relative_rate(1, 1);
    return true;
}

bool recovery_block_impl::stop()
{
    ask_for_long_input();
    // GNU Radio stores the length that it gave as a maximum, and a maximum overrules the minimum.
    if (d_buffer_items && max_output_buffer(0) >= d_buffer_items)
        set_max_output_buffer(0, -1);
    return true;
}

std::unique_lock<std::mutex> recovery_block_impl::lock() const
{
    const std::lock_guard turn(d_queue);
    return std::unique_lock(d_mutex);
}

settings recovery_block_impl::current_settings() const
{
    const auto held = lock();
    return d_recovery.stated();
}

void recovery_block_impl::configure(const settings& settings)
{
    const std::lock_guard changing(d_changing);
    auto configuration = d_recovery.prepare(settings);
    const auto held = lock();
    d_recovery.adopt(configuration);
}

void recovery_block_impl::update_settings(const std::function<void(settings&)>& change)
{
    const std::lock_guard changing(d_changing);
    recovery_block::update_settings(change);
}

void recovery_block_impl::reset()
{
    const auto held = lock();
    d_recovery.reset();
}

void recovery_block_impl::hurry(long samples)
{
    const auto held = lock();
    d_recovery.hurry(samples);
}

pmt::pmt_t recovery_block_impl::status() const
{
    const auto held = lock();
    return message(d_recovery.status());
}

pmt::pmt_t recovery_block_impl::message(kernel::Status status) const
{
    status.load = d_load.load(d_recovery.stated().sample_rate);
    return status_message(status, d_recovery.stated(), d_samples);
}

std::shared_ptr<profile_tables> recovery_block_impl::profile() const
{
    auto held = lock();
    const auto proven = d_recovery.proven();
    held.unlock();
    if (!proven.front_end().distorts())
        return nullptr;
    auto tables = std::make_shared<profile_tables>(kernel::profile_of(proven.front_end()));
    tables->peak = proven.peak();
    return tables;
}

void recovery_block_impl::on_command(const pmt::pmt_t& command)
{
    try {
        bool wants_reset = false;
        update_settings([&](settings& stated) { wants_reset = apply_command(command, stated); });
        if (wants_reset)
            reset();
    } catch (const std::invalid_argument& error) {
        d_logger->error("ignored a command: {:s}", error.what());
    }
}

int recovery_block_impl::samples_until_status() const
{
    const auto& stated = d_recovery.stated();
    const double interval = std::max(stated.status_interval * stated.sample_rate, 1024.0);
    return static_cast<int>(std::clamp(interval - (d_samples - d_last_status), 1.0, 1e9));
}

void recovery_block_impl::advance(int samples, Clock::time_point started)
{
    const std::chrono::duration<double> worked = Clock::now() - started;
    d_load.add(samples, worked.count(), d_recovery.stated().sample_rate);
    const bool due = samples >= samples_until_status();
    d_samples += samples;
    if (!due)
        return;
    const double seconds = (d_samples - d_last_status) / d_recovery.stated().sample_rate;
    d_last_status = d_samples;
    const bool is_heard = !pmt::is_null(message_subscribers(d_status_port));
    if (!is_heard && !d_gain_control)
        return;
    const kernel::Status status = d_recovery.status();
    if (d_gain_control)
        steer_gain(status, seconds);
    // A message allocates, yet no other thread can send it: GNU Radio tells subscribers to finish
    // before it calls stop(), so they would miss the last ones.
    if (is_heard)
        message_port_pub(d_status_port, message(status));
}

void recovery_block_impl::retune()
{
    d_recovery.retune();
    if (d_gain_control)
        d_gain_control->restart();
}

void recovery_block_impl::control_gain(std::optional<kernel::GainControl> control)
{
    const auto held = lock();
    d_gain_control = std::move(control);
    d_gain_sent = false;
}

// The first command puts the radio at the gain that the control starts from.
void recovery_block_impl::steer_gain(const kernel::Status& status, double seconds)
{
    const auto gain = std::exchange(d_gain_sent, true) ? d_gain_control->update(status, seconds)
                                                       : d_gain_control->gain_db();
    if (gain)
        message_port_pub(d_gain_port,
                         pmt::dict_add(pmt::make_dict(), d_gain_port, pmt::from_double(*gain)));
}

void control_gain(recovery_block& block, std::optional<kernel::GainControl> control)
{
    dynamic_cast<recovery_block_impl&>(block).control_gain(std::move(control));
}

} // namespace gr::lmlvamp
