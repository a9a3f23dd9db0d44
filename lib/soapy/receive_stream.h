// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "soapy/channel.h"
#include "soapy/cs16_writer.h"

namespace gr::lmlvamp::soapy {

// Reads one of the radio's streams in CF32, and recovers each of its channels.
class ReceiveStream
{
public:
    // Without `cs16`, it gives CF32.
    ReceiveStream(SoapySDR::Device& radio, SoapySDR::Stream* stream, std::vector<Channel*> channels,
                  std::optional<Cs16Writer> cs16);

    const std::vector<Channel*>& channels() const { return d_channels; }
    // These two are as SoapySDR's activateStream and readStream.
    int activate(int flags, long long time_ns, size_t count);
    int read(void* const* buffers, size_t count, int& flags, long long& time_ns, long timeout_us);

private:
    using Sample = std::complex<float>;

    int exchange(void* const* buffers, size_t count, int& flags, long long& time_ns,
                 long timeout_us);
    double sample_rate() const;
    void mark_gap();
    int read_before_overflow(void* const* buffers, size_t count, int& flags, long long& time_ns,
                             long timeout_us);

    SoapySDR::Device& d_radio;
    SoapySDR::Stream* const d_stream;
    const std::vector<Channel*> d_channels;
    const size_t d_delay, d_capacity;
    std::vector<Sample> d_raw, d_restored;
    std::vector<void*> d_raw_buffers;   // each channel's part of d_raw
    std::optional<Cs16Writer> d_writer; // none for CF32
    size_t d_filling;                   // samples that have yet to fill the pipeline
    // The client hears of an overflow after the samples that came before it.
    std::optional<size_t> d_before_overflow;
    std::optional<long long> d_next_ns; // the time of the next sample out, if the radio has a clock
};

} // namespace gr::lmlvamp::soapy
