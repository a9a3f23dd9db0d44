// SPDX-License-Identifier: GPL-3.0-or-later
#include "soapy/receive_stream.h"

#include <SoapySDR/Time.hpp>
#include <algorithm>
#include <chrono>
#include <utility>

namespace gr::lmlvamp::soapy {
namespace {

constexpr size_t least_capacity = 1 << 16; // samples; a driver's MTU may grow with its rate

} // namespace

ReceiveStream::ReceiveStream(SoapySDR::Device& radio, SoapySDR::Stream* stream,
                             std::vector<Channel*> channels, std::optional<Cs16Writer> cs16)
    : d_radio(radio), d_stream(stream), d_channels(std::move(channels)),
      d_delay(d_channels[0]->with([](auto& recovery) { return recovery.delay(); })),
      d_capacity(std::max(radio.getStreamMTU(stream), least_capacity)),
      d_raw(d_channels.size() * d_capacity), d_restored(d_raw), d_writer(cs16), d_filling(d_delay)
{
    for (size_t i = 0; i < d_channels.size(); ++i)
        d_raw_buffers.push_back(&d_raw[i * d_capacity]);
}

double ReceiveStream::sample_rate() const
{
    return d_channels[0]->with(
        [](auto& recovery) { return recovery.current_settings().sample_rate; });
}

void ReceiveStream::mark_gap()
{
    for (Channel* channel : d_channels)
        channel->with([](auto& recovery) { recovery.mark_gap(); });
}

int ReceiveStream::activate(int flags, long long time_ns, size_t count)
{
    // A burst must be longer by the delay for its last sample to come out.
    const int error = d_radio.activateStream(d_stream, flags, time_ns, count ? count + d_delay : 0);
    if (!error) {
        mark_gap();
        d_filling = d_delay;
        d_before_overflow.reset();
        d_next_ns.reset();
    }
    return error;
}

// With no `buffers`, the output is dropped.
int ReceiveStream::exchange(void* const* buffers, size_t count, int& flags, long long& time_ns,
                            long timeout_us)
{
    const int got = d_radio.readStream(d_stream, d_raw_buffers.data(), std::min(count, d_capacity),
                                       flags, time_ns, timeout_us);
    for (size_t i = 0; got > 0 && i < d_channels.size(); ++i) {
        auto* out = buffers && !d_writer ? static_cast<Sample*>(buffers[i]) : &d_restored[i * got];
        d_channels[i]->with(
            [&](auto& recovery) { recovery.process(&d_raw[i * d_capacity], out, got); });
    }
    if (got > 0 && buffers && d_writer)
        d_writer->write(d_restored.data(), buffers, d_channels.size(), got, sample_rate());
    if (got < 0 ? got != SOAPY_SDR_TIMEOUT : flags & (SOAPY_SDR_END_BURST | SOAPY_SDR_END_ABRUPT))
        mark_gap();
    return got;
}

// The samples from before an overflow keep the clock that they came by.
int ReceiveStream::read_before_overflow(void* const* buffers, size_t count, int& flags,
                                        long long& time_ns, long timeout_us)
{
    if (!*d_before_overflow) {
        d_before_overflow.reset();
        return SOAPY_SDR_OVERFLOW;
    }
    const int got =
        exchange(buffers, std::min(count, *d_before_overflow), flags, time_ns, timeout_us);
    if (got <= 0)
        return got;
    *d_before_overflow -= got;
    flags = d_next_ns ? flags | SOAPY_SDR_HAS_TIME : flags & ~SOAPY_SDR_HAS_TIME;
    if (d_next_ns)
        time_ns =
            std::exchange(*d_next_ns, *d_next_ns + SoapySDR::ticksToTimeNs(got, sample_rate()));
    return got;
}

int ReceiveStream::read(void* const* buffers, size_t count, int& flags, long long& time_ns,
                        long timeout_us)
{
    using namespace std::chrono;
    const int asked = flags;
    // What comes out before the stream's first sample is silence, or the end of an old stream.
    while (d_filling) {
        const auto started = steady_clock::now();
        const int got = exchange(nullptr, d_filling, flags, time_ns, timeout_us);
        if (got <= 0)
            return got;
        d_filling -= got;
        flags = asked;
        const long waited_us = duration_cast<microseconds>(steady_clock::now() - started).count();
        if (timeout_us > 0)
            timeout_us = std::max(timeout_us - waited_us, 1L);
    }
    if (d_before_overflow)
        return read_before_overflow(buffers, count, flags, time_ns, timeout_us);
    const int got = exchange(buffers, count, flags, time_ns, timeout_us);
    if (got == SOAPY_SDR_OVERFLOW) {
        d_before_overflow = d_delay;
        return read_before_overflow(buffers, count, flags = asked, time_ns, timeout_us);
    }
    if (got > 0 && flags & SOAPY_SDR_HAS_TIME)
        d_next_ns = time_ns -= SoapySDR::ticksToTimeNs(d_delay, sample_rate());
    if (got > 0 && d_next_ns)
        *d_next_ns += SoapySDR::ticksToTimeNs(got, sample_rate());
    return got;
}

} // namespace gr::lmlvamp::soapy
