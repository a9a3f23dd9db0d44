// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR receiver that plays a cf32 file, so that a test knows every sample. It reports an
// overflow at the sample `overflow`, where its clock jumps by a second. Its second channel is the
// first one's negative.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <cstdio>

namespace {

using SoapySDR::Kwargs;
using SoapySDR::Stream;
using Sample = std::complex<float>;

class Playback : public SoapySDR::Device
{
public:
    explicit Playback(const Kwargs& args)
        : d_file(std::fopen(args.at("file").c_str(), "rb")),
          d_overflow(std::stoul(args.at("overflow")))
    {
    }
    ~Playback() override { std::fclose(d_file); }

    size_t getNumChannels(int side) const override { return side == SOAPY_SDR_RX ? 2 : 0; }
    double getSampleRate(int, size_t) const override { return d_rate; }
    void setSampleRate(int, size_t, double rate) override { d_rate = rate; }

    // The gains change no sample.
    std::vector<std::string> listGains(int, size_t) const override { return {"PREAMP", "PGA"}; }
    SoapySDR::Range getGainRange(int, size_t, const std::string&) const override { return {0, 30}; }
    double getGain(int, size_t, const std::string& name) const override { return d_gains.at(name); }
    void setGain(int, size_t, const std::string& name, double db) override { d_gains[name] = db; }

    Stream* setupStream(int, const std::string&, const std::vector<size_t>&, const Kwargs&) override
    {
        return reinterpret_cast<Stream*>(this);
    }
    int activateStream(Stream*, int, long long, size_t) override { return 0; }

    int readStream(Stream*, void* const* buffers, size_t count, int& flags, long long& time_ns,
                   long) override
    {
        if (d_played == d_overflow)
            return d_overflow = -1, d_lost_ns = 1e9, SOAPY_SDR_OVERFLOW;
        auto *first = static_cast<Sample*>(buffers[0]), *second = static_cast<Sample*>(buffers[1]);
        count = std::fread(first, sizeof(Sample), std::min(count, d_overflow - d_played), d_file);
        for (size_t i = 0; i < count; ++i)
            second[i] = -first[i];
        flags = SOAPY_SDR_HAS_TIME;
        time_ns = std::llround(d_played * 1e9 / d_rate + d_lost_ns);
        d_played += count;
        return static_cast<int>(count);
    }

private:
    std::FILE* d_file;
    size_t d_overflow, d_played = 0;
    double d_rate = 0, d_lost_ns = 0;
    std::map<std::string, double> d_gains;
};

SoapySDR::KwargsList find(const Kwargs& args) { return {args}; }
SoapySDR::Device* make(const Kwargs& args) { return new Playback(args); }
const SoapySDR::Registry registered("lmlvamp_playback", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
