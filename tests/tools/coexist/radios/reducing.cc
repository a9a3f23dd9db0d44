// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR receiver with an SDRplay's gain stages, which count down. Debian has no driver for
// that radio. It hears nothing but noise, and refuses its two highest gains.
#include "cable.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <random>
#include <thread>

namespace {

using SoapySDR::Kwargs;
using SoapySDR::Stream;

class Reducing : public SoapySDR::Device
{
public:
    std::string getDriverKey() const override { return "SDRplay"; }
    size_t getNumChannels(int side) const override { return side == SOAPY_SDR_RX; }
    double getSampleRate(int, size_t) const override { return 250e3; }
    std::vector<std::string> listGains(int, size_t) const override { return {"IFGR", "RFGR"}; }
    double getGain(int, size_t, const std::string& name) const override { return d_gains.at(name); }

    SoapySDR::Range getGainRange(int, size_t, const std::string& name) const override
    {
        return name == "IFGR" ? SoapySDR::Range(20, 59) : SoapySDR::Range(0, 9);
    }

    void setGain(int, size_t, const std::string& name, double value) override
    {
        if (name == "IFGR" && value < 22)
            throw std::runtime_error("out of range");
        d_gains[name] = value;
        cable::note(name + " " + std::to_string(static_cast<int>(value)));
    }

    Stream* setupStream(int, const std::string&, const std::vector<size_t>&, const Kwargs&) override
    {
        return reinterpret_cast<Stream*>(this);
    }
    int activateStream(Stream*, int, long long, size_t) override { return 0; }

    int readStream(Stream*, void* const* buffers, size_t count, int&, long long&, long) override
    {
        count = std::min<size_t>(count, 8192);
        std::this_thread::sleep_for(std::chrono::milliseconds(2));
        for (size_t i = 0; i < 2 * count; ++i)
            static_cast<float*>(buffers[0])[i] = d_noise(d_rng);
        return static_cast<int>(count);
    }

private:
    std::map<std::string, double> d_gains{{"IFGR", 50}, {"RFGR", 4}};
    std::minstd_rand d_rng;
    std::normal_distribution<float> d_noise{0, 3e-4f};
};

SoapySDR::KwargsList find(const Kwargs& args)
{
    return args.count("driver") ? SoapySDR::KwargsList{args} : SoapySDR::KwargsList{};
}
SoapySDR::Device* make(const Kwargs&) { return new Reducing; }
const SoapySDR::Registry registered("lmlvamp_reducing", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
