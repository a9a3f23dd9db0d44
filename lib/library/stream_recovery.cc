// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/lmlvamp/stream_recovery.h>

#include "advising/wording.h"
#include "library/receiver.h"
#include <cmath>
#include <stdexcept>

namespace gr::lmlvamp {

using kernel::Sample;

struct stream_recovery::impl : kernel::Receiver {
    using Receiver::Receiver;
};

stream_recovery::stream_recovery(const settings& settings, const std::vector<model>& models,
                                 int threads)
    : d_impl(std::make_unique<impl>(settings, models, threads))
{
}

stream_recovery::stream_recovery(stream_recovery&&) noexcept = default;
stream_recovery& stream_recovery::operator=(stream_recovery&&) noexcept = default;
stream_recovery::~stream_recovery() = default;

void stream_recovery::process(const Sample* in, Sample* out, size_t count)
{
    if (count && (!in || !out))
        throw std::invalid_argument("the input or the output is null");
    if (std::less()(in, out + count) && std::less<const Sample*>()(out, in + count))
        throw std::invalid_argument("the input and the output overlap");
    d_impl->process(in, nullptr, out, count);
}

int stream_recovery::delay() const { return d_impl->delay(); }

recovery_status stream_recovery::status() const
{
    const settings& stated = d_impl->stated();
    const auto report = d_impl->status();
    const auto words = kernel::in_words(report, stated);
    recovery_status status;
    status.state = words.state;
    status.reason = words.reason;
    status.advice = words.advice;
    status.front_end = report.front_end.name();
    status.saturated_fraction = report.saturated_share;
    status.estimated_gain_db = report.gain_db;
    status.gain_change_db = report.gain_change_db;
    if (report.front_end.saturates())
        status.sat_level_dbfs = 20 * std::log10(report.front_end.limit());
    status.noise_dbfs = stated.noise_dbfs ? stated.noise_dbfs : report.noise_dbfs;
    status.estimated_interferers = report.interferers;
    return status;
}

std::optional<channel_gain> stream_recovery::best_channel() const
{
    if (const auto best = d_impl->status().best_channel)
        return channel_gain{best->low_hz, best->high_hz, best->gain_db};
    return {};
}

load_status stream_recovery::load() const
{
    const auto status = d_impl->status();
    return {status.load.share, status.load.advice, kernel::name_of(status.load.pace),
            status.skipped_share};
}

impulse_status stream_recovery::impulses() const
{
    const auto status = d_impl->status();
    return {status.removed_share, status.impulse_floor_db,
            kernel::in_words(status, d_impl->stated()).impulse_advice};
}

settings stream_recovery::current_settings() const { return d_impl->stated(); }

void stream_recovery::configure(const settings& settings)
{
    auto configuration = d_impl->recovery().prepare(settings);
    if (settings.sample_rate != d_impl->stated().sample_rate)
        retune();
    d_impl->recovery().adopt(configuration);
}

void stream_recovery::set_keep_up(bool keep_up) { d_impl->set_keep_up(keep_up); }
void stream_recovery::set_bypass(bool bypass) { d_impl->set_bypass(bypass); }

void stream_recovery::set_remove_impulses(bool removes)
{
    d_impl->recovery().set_remove_impulses(removes);
}

void stream_recovery::mark_gap() { d_impl->mark_gap(); }
void stream_recovery::retune() { d_impl->retune(); }
void stream_recovery::retune_by(double step_hz) { d_impl->retune_by(step_hz); }
void stream_recovery::reset() { d_impl->recovery().reset(); }

void stream_recovery::start_gain_control(const std::vector<double>& gains_db, double gain_db)
{
    d_impl->control_gain(kernel::GainControl(gains_db, gain_db));
}

void stream_recovery::start_gain_control(const std::vector<double>& gains_db, double gain_db,
                                         double delay_seconds)
{
    d_impl->control_gain(kernel::GainControl(gains_db, gain_db, {}, delay_seconds));
}

void stream_recovery::stop_gain_control() { d_impl->control_gain({}); }
std::optional<double> stream_recovery::take_gain_request() { return d_impl->take_gain_request(); }

} // namespace gr::lmlvamp
