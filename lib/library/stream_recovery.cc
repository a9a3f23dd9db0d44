// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/lmlvamp/stream_recovery.h>

#include "advising/gain_control.h"
#include "advising/wording.h"
#include "stream/stream.h"
#include <cmath>
#include <stdexcept>
#include <utility>

namespace gr::lmlvamp {

using kernel::Sample;

struct stream_recovery::impl {
    impl(const settings& settings, const std::vector<model>& models, int threads)
        : recovery(settings, models, {}, false, threads)
    {
    }

    kernel::Recovery recovery;
    kernel::Stream stream{recovery};
    std::optional<kernel::GainControl> gain_control;
    double unreported = 0; // seconds of signal since the gain control last had a status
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
    constexpr size_t longest_call = 1 << 30; // the kernel counts in int
    for (size_t done = 0; done < count; done += longest_call)
        d_impl->stream.process(in + done, nullptr, out + done,
                               std::min(count - done, longest_call));
    d_impl->unreported += count / d_impl->recovery.stated().sample_rate;
}

int stream_recovery::delay() const { return d_impl->stream.delay(); }

recovery_status stream_recovery::status() const
{
    const settings& stated = d_impl->recovery.stated();
    const auto report = d_impl->recovery.status();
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
    if (const auto best = d_impl->recovery.status().best_channel)
        return channel_gain{best->low_hz, best->high_hz, best->gain_db};
    return {};
}

settings stream_recovery::current_settings() const { return d_impl->recovery.stated(); }

void stream_recovery::configure(const settings& settings)
{
    auto configuration = d_impl->recovery.prepare(settings);
    if (settings.sample_rate != d_impl->recovery.stated().sample_rate)
        retune();
    d_impl->recovery.adopt(configuration);
}

void stream_recovery::mark_gap() { d_impl->stream.cut(); }

void stream_recovery::retune()
{
    mark_gap();
    d_impl->recovery.retune();
    d_impl->unreported = 0;
    if (d_impl->gain_control)
        d_impl->gain_control->restart();
}

void stream_recovery::reset() { d_impl->recovery.reset(); }

void stream_recovery::start_gain_control(const std::vector<double>& gains_db, double gain_db)
{
    d_impl->gain_control = kernel::GainControl(gains_db, gain_db);
    d_impl->unreported = 0;
}

void stream_recovery::stop_gain_control() { d_impl->gain_control.reset(); }

std::optional<double> stream_recovery::take_gain_request()
{
    auto& [recovery, stream, gain_control, unreported] = *d_impl;
    if (!gain_control || unreported < recovery.stated().status_interval)
        return {};
    return gain_control->update(recovery.status(), std::exchange(unreported, 0));
}

} // namespace gr::lmlvamp
