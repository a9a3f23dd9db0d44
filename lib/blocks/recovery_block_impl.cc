// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/recovery_block_impl.h"

#include "blocks/messages.h"
#include "frontend/profile.h"
#include <algorithm>

namespace gr::lmlvamp {

recovery_block_impl::recovery_block_impl(const settings& settings, const std::vector<model>& models,
                                         const kernel::Framing& framing, bool reference,
                                         int threads)
    : d_recovery(settings, models, framing, reference, threads)
{
    message_port_register_out(d_status_port);
    message_port_register_in(pmt::mp("command"));
    message_port_register_in(pmt::mp("reset"));
    set_msg_handler(pmt::mp("command"), [this](const pmt::pmt_t& message) { on_command(message); });
    set_msg_handler(pmt::mp("reset"), [this](const pmt::pmt_t&) { reset(); });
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
    auto configuration = d_recovery.prepare(settings);
    const auto held = lock();
    d_recovery.adopt(configuration);
}

void recovery_block_impl::reset()
{
    const auto held = lock();
    d_recovery.forget();
}

void recovery_block_impl::hurry(long samples)
{
    const auto held = lock();
    d_recovery.hurry(samples);
}

pmt::pmt_t recovery_block_impl::status() const
{
    const auto held = lock();
    return status_message(d_recovery.status(), d_recovery.stated(), d_samples);
}

std::shared_ptr<profile_tables> recovery_block_impl::profile() const
{
    auto held = lock();
    const auto proven = d_recovery.proven();
    held.unlock();
    if (!proven.front_end().saturates())
        return nullptr;
    auto tables = std::make_shared<profile_tables>(kernel::profile_of(proven.front_end()));
    tables->peak = proven.peak();
    return tables;
}

void recovery_block_impl::on_command(const pmt::pmt_t& command)
{
    try {
        auto settings = current_settings();
        const bool wants_reset = apply_command(command, settings);
        configure(settings);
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

void recovery_block_impl::advance(int samples)
{
    const bool due = samples >= samples_until_status();
    d_samples += samples;
    if (!due)
        return;
    d_last_status = d_samples;
    if (!pmt::is_null(message_subscribers(d_status_port))) {
        message_port_pub(d_status_port,
                         status_message(d_recovery.status(), d_recovery.stated(), d_samples));
    }
}

} // namespace gr::lmlvamp
