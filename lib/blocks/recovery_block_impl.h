// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "library/receiver.h"
#include <gnuradio/lmlvamp/recovery_block.h>

namespace gr::lmlvamp {

// The settings and message ports of both recovery blocks.
class recovery_block_impl : virtual public recovery_block
{
public:
    settings current_settings() const override;
    void configure(const settings& settings) override;
    void update_settings(const std::function<void(settings&)>& change) override;
    void set_keep_up(bool keep_up) override;
    void set_bypass(bool bypass) override;
    void set_remove_impulses(bool removes) override;
    void reset() override;
    int delay() const override { return d_receiver.delay(); }
    void hurry(long samples) override;
    pmt::pmt_t status() const override;
    std::shared_ptr<profile_tables> profile() const override;
    bool start() override;
    bool stop() override;
    void control_gain(std::optional<kernel::GainControl> control);

protected:
    recovery_block_impl(const settings& settings, const std::vector<model>& models,
                        const kernel::Framing& framing, bool reference, int threads);

    // These need the lock.
    int samples_until_status() const;
    void process(const gr_complex* in, const gr_complex* reference, gr_complex* out, int samples);

    // Waiting setters go first, which a bare mutex does not promise.
    std::unique_lock<std::mutex> lock() const;

    kernel::Receiver d_receiver;

private:
    void on_command(const pmt::pmt_t& command);
    void ask_for_long_input();
    pmt::pmt_t message() const;
    void steer_gain();

    const int d_buffer_items; // for calls that are long enough; 0 if any will do
    mutable std::mutex d_mutex, d_queue;
    // Held for the whole of a change of settings. `work` never takes it, so its holder may be slow
    // or wait for the GIL. It is taken before `lock()`.
    std::recursive_mutex d_changing;
    const pmt::pmt_t d_status_port = pmt::mp("status"), d_gain_port = pmt::mp("gain");
    bool d_gain_sent = false;
    uint64_t d_last_status = 0;
};

} // namespace gr::lmlvamp
