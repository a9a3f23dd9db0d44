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
    : d_receiver(settings, models, threads, framing, reference),
      d_buffer_items(buffer_items(d_receiver.recovery(), framing))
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
    return d_receiver.stated();
}

void recovery_block_impl::configure(const settings& settings)
{
    const std::lock_guard changing(d_changing);
    auto configuration = d_receiver.recovery().prepare(settings);
    const auto held = lock();
    d_receiver.recovery().adopt(configuration);
}

void recovery_block_impl::update_settings(const std::function<void(settings&)>& change)
{
    const std::lock_guard changing(d_changing);
    recovery_block::update_settings(change);
}

void recovery_block_impl::set_keep_up(bool keep_up)
{
    const auto held = lock();
    d_receiver.set_keep_up(keep_up);
}

void recovery_block_impl::set_bypass(bool bypass)
{
    const auto held = lock();
    d_receiver.set_bypass(bypass);
}

void recovery_block_impl::set_remove_impulses(bool removes)
{
    const auto held = lock();
    d_receiver.recovery().set_remove_impulses(removes);
}

void recovery_block_impl::reset()
{
    const auto held = lock();
    d_receiver.recovery().reset();
}

void recovery_block_impl::hurry(long samples)
{
    const auto held = lock();
    d_receiver.recovery().hurry(samples);
}

pmt::pmt_t recovery_block_impl::status() const
{
    const auto held = lock();
    return message();
}

pmt::pmt_t recovery_block_impl::message() const
{
    return status_message(d_receiver.status(), d_receiver.stated(), d_receiver.samples());
}

std::shared_ptr<profile_tables> recovery_block_impl::profile() const
{
    auto held = lock();
    const auto proven = d_receiver.recovery().proven();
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
        Switches asked;
        update_settings([&](settings& stated) { asked = apply_command(command, stated); });
        if (asked.reset)
            reset();
        if (asked.keep_up)
            set_keep_up(*asked.keep_up);
        if (asked.bypass)
            set_bypass(*asked.bypass);
        if (asked.remove_impulses)
            set_remove_impulses(*asked.remove_impulses);
    } catch (const std::invalid_argument& error) {
        d_logger->error("ignored a command: {:s}", error.what());
    }
}

int recovery_block_impl::samples_until_status() const
{
    const auto& stated = d_receiver.stated();
    const double interval = std::max(stated.status_interval * stated.sample_rate, 1024.0);
    return static_cast<int>(
        std::clamp(interval - (d_receiver.samples() - d_last_status), 1.0, 1e9));
}

void recovery_block_impl::process(const gr_complex* in, const gr_complex* reference,
                                  gr_complex* out, int samples)
{
    const bool due = samples >= samples_until_status();
    d_receiver.process(in, reference, out, samples);
    if (!due)
        return;
    d_last_status = d_receiver.samples();
    if (d_receiver.gain_control())
        steer_gain();
    // A message allocates, yet no other thread can send it: GNU Radio tells subscribers to finish
    // before it calls stop(), so they would miss the last ones.
    if (!pmt::is_null(message_subscribers(d_status_port)))
        message_port_pub(d_status_port, message());
}

void recovery_block_impl::control_gain(std::optional<kernel::GainControl> control)
{
    const auto held = lock();
    d_receiver.control_gain(std::move(control));
    d_gain_sent = false;
}

// The first command puts the radio at the gain that the control starts from.
void recovery_block_impl::steer_gain()
{
    if (!d_gain_sent)
        d_receiver.control_gain(d_receiver.gain_control());
    const auto gain = std::exchange(d_gain_sent, true) ? d_receiver.take_gain_request()
                                                       : d_receiver.gain_control()->gain_db();
    if (gain)
        message_port_pub(d_gain_port,
                         pmt::dict_add(pmt::make_dict(), d_gain_port, pmt::from_double(*gain)));
}

void control_gain(recovery_block& block, std::optional<kernel::GainControl> control)
{
    dynamic_cast<recovery_block_impl&>(block).control_gain(std::move(control));
}

} // namespace gr::lmlvamp
