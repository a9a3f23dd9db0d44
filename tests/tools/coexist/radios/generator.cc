// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR transmitter of 16 bits on the cable, in the place of a USRP.
#include "cable.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>

namespace {

using SoapySDR::Kwargs;
using SoapySDR::Stream;

class Generator : public SoapySDR::Device
{
public:
    std::string getDriverKey() const override { return "lmlvamp_generator"; }
    size_t getNumChannels(int side) const override { return side == SOAPY_SDR_TX; }
    SoapySDR::Range getGainRange(int, size_t) const override { return {-20, 20}; }
    double getGain(int, size_t) const override { return d_gain_db; }
    void setGain(int, size_t, double gain_db) override { d_gain_db = gain_db; }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return {{1e5, 1e8}}; }
    double getSampleRate(int, size_t) const override { return d_rate; }
    void setSampleRate(int, size_t, double rate) override { d_rate = rate; }
    double getFrequency(int, size_t) const override { return d_frequency; }
    void setFrequency(int, size_t, double hz, const Kwargs&) override { d_frequency = hz; }

    Stream* setupStream(int, const std::string&, const std::vector<size_t>&, const Kwargs&) override
    {
        return reinterpret_cast<Stream*>(this);
    }
    size_t getStreamMTU(Stream*) const override { return 8192; }
    int activateStream(Stream*, int, long long, size_t) override { return cable::key_up(), 0; }
    int deactivateStream(Stream*, int, long long) override { return cable::key_down(), 0; }

    int writeStream(Stream*, const void* const* buffers, size_t count, int& flags, long long,
                    long timeout_us) override
    {
        const auto* first = static_cast<const cable::Sample*>(buffers[0]);
        std::vector<cable::Sample> samples(first, first + count);
        const float gain = cable::amplitude(d_gain_db);
        for (auto& sample : samples)
            sample *= gain;
        if (!cable::put(samples, timeout_us))
            return SOAPY_SDR_TIMEOUT;
        if (flags & SOAPY_SDR_END_BURST)
            cable::end_burst();
        return static_cast<int>(count);
    }

private:
    double d_gain_db = 0, d_rate = 1e6, d_frequency = 0;
};

SoapySDR::KwargsList find(const Kwargs& args) { return {args}; }
SoapySDR::Device* make(const Kwargs&) { return new Generator; }
const SoapySDR::Registry registered("lmlvamp_generator", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
