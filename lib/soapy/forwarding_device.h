// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <SoapySDR/Device.hpp>
#include <memory>
#include <mutex>

namespace gr::lmlvamp::soapy {

using SoapySDR::ArgInfo, SoapySDR::ArgInfoList, SoapySDR::Kwargs;
using SoapySDR::Range, SoapySDR::RangeList, SoapySDR::Stream;
using Text = std::string;
using Names = std::vector<std::string>;
using Channels = std::vector<size_t>;
using Complex = std::complex<double>;

#define PARAMETERS_0(...)
#define PARAMETERS_1(A) A a
#define PARAMETERS_2(A, B) A a, B b
#define PARAMETERS_3(A, B, C) A a, B b, C c
#define PARAMETERS_4(A, B, C, D) A a, B b, C c, D d
#define PARAMETERS_5(A, B, C, D, E) A a, B b, C c, D d, E e
#define ARGUMENTS_0
#define ARGUMENTS_1 a
#define ARGUMENTS_2 a, b
#define ARGUMENTS_3 a, b, c
#define ARGUMENTS_4 a, b, c, d
#define ARGUMENTS_5 a, b, c, d, e
#define FORWARD(qualifier, Result, name, count, ...)                                               \
    Result name(PARAMETERS_##count(__VA_ARGS__)) qualifier override                                \
    {                                                                                              \
        const auto held = lock();                                                                  \
        return radio().name(ARGUMENTS_##count);                                                    \
    }
// Each takes the result, the name, the number of parameters, and their types.
#define GET(...) FORWARD(const, __VA_ARGS__)
#define SET(...) FORWARD(, __VA_ARGS__)

// Opens a radio, and hands it every call but those that read samples or lend the driver's buffers.
class ForwardingDevice : public SoapySDR::Device
{
public:
    explicit ForwardingDevice(const Kwargs& radio) : d_radio(make(radio), unmake) {}

    // These wait for samples, so they take no lock.
    int writeStream(Stream* stream, const void* const* buffers, size_t count, int& flags,
                    long long time_ns, long timeout_us) override
    {
        return radio().writeStream(stream, buffers, count, flags, time_ns, timeout_us);
    }
    int readStreamStatus(Stream* stream, size_t& mask, int& flags, long long& time_ns,
                         long timeout_us) override
    {
        return radio().readStreamStatus(stream, mask, flags, time_ns, timeout_us);
    }

    GET(Text, getHardwareKey, 0, )
    GET(Kwargs, getHardwareInfo, 0, )
    SET(void, setFrontendMapping, 2, int, const Text&)
    GET(Text, getFrontendMapping, 1, int)
    GET(size_t, getNumChannels, 1, int)
    GET(Kwargs, getChannelInfo, 2, int, size_t)
    GET(bool, getFullDuplex, 2, int, size_t)
    GET(Names, getStreamFormats, 2, int, size_t)
    GET(Text, getNativeStreamFormat, 3, int, size_t, double&)
    GET(ArgInfoList, getStreamArgsInfo, 2, int, size_t)
    SET(Stream*, setupStream, 4, int, const Text&, const Channels&, const Kwargs&)
    SET(void, closeStream, 1, Stream*)
    GET(size_t, getStreamMTU, 1, Stream*)
    SET(int, activateStream, 4, Stream*, int, long long, size_t)
    SET(int, deactivateStream, 3, Stream*, int, long long)
    GET(Names, listAntennas, 2, int, size_t)
    SET(void, setAntenna, 3, int, size_t, const Text&)
    GET(Text, getAntenna, 2, int, size_t)
    GET(bool, hasDCOffsetMode, 2, int, size_t)
    SET(void, setDCOffsetMode, 3, int, size_t, bool)
    GET(bool, getDCOffsetMode, 2, int, size_t)
    GET(bool, hasDCOffset, 2, int, size_t)
    SET(void, setDCOffset, 3, int, size_t, const Complex&)
    GET(Complex, getDCOffset, 2, int, size_t)
    GET(bool, hasIQBalance, 2, int, size_t)
    SET(void, setIQBalance, 3, int, size_t, const Complex&)
    GET(Complex, getIQBalance, 2, int, size_t)
    GET(bool, hasIQBalanceMode, 2, int, size_t)
    SET(void, setIQBalanceMode, 3, int, size_t, bool)
    GET(bool, getIQBalanceMode, 2, int, size_t)
    GET(bool, hasFrequencyCorrection, 2, int, size_t)
    SET(void, setFrequencyCorrection, 3, int, size_t, double)
    GET(double, getFrequencyCorrection, 2, int, size_t)
    GET(Names, listGains, 2, int, size_t)
    GET(bool, hasGainMode, 2, int, size_t)
    SET(void, setGainMode, 3, int, size_t, bool)
    GET(bool, getGainMode, 2, int, size_t)
    SET(void, setGain, 3, int, size_t, double)
    SET(void, setGain, 4, int, size_t, const Text&, double)
    GET(double, getGain, 2, int, size_t)
    GET(double, getGain, 3, int, size_t, const Text&)
    GET(Range, getGainRange, 2, int, size_t)
    GET(Range, getGainRange, 3, int, size_t, const Text&)
    SET(void, setFrequency, 4, int, size_t, double, const Kwargs&)
    SET(void, setFrequency, 5, int, size_t, const Text&, double, const Kwargs&)
    GET(double, getFrequency, 2, int, size_t)
    GET(double, getFrequency, 3, int, size_t, const Text&)
    GET(Names, listFrequencies, 2, int, size_t)
    GET(RangeList, getFrequencyRange, 2, int, size_t)
    GET(RangeList, getFrequencyRange, 3, int, size_t, const Text&)
    GET(ArgInfoList, getFrequencyArgsInfo, 2, int, size_t)
    SET(void, setSampleRate, 3, int, size_t, double)
    GET(double, getSampleRate, 2, int, size_t)
    GET(std::vector<double>, listSampleRates, 2, int, size_t)
    GET(RangeList, getSampleRateRange, 2, int, size_t)
    SET(void, setBandwidth, 3, int, size_t, double)
    GET(double, getBandwidth, 2, int, size_t)
    GET(std::vector<double>, listBandwidths, 2, int, size_t)
    GET(RangeList, getBandwidthRange, 2, int, size_t)
    SET(void, setMasterClockRate, 1, double)
    GET(double, getMasterClockRate, 0, )
    GET(RangeList, getMasterClockRates, 0, )
    SET(void, setReferenceClockRate, 1, double)
    GET(double, getReferenceClockRate, 0, )
    GET(RangeList, getReferenceClockRates, 0, )
    GET(Names, listClockSources, 0, )
    SET(void, setClockSource, 1, const Text&)
    GET(Text, getClockSource, 0, )
    GET(Names, listTimeSources, 0, )
    SET(void, setTimeSource, 1, const Text&)
    GET(Text, getTimeSource, 0, )
    GET(bool, hasHardwareTime, 1, const Text&)
    GET(long long, getHardwareTime, 1, const Text&)
    SET(void, setHardwareTime, 2, long long, const Text&)
    SET(void, setCommandTime, 2, long long, const Text&)
    GET(Names, listSensors, 0, )
    GET(ArgInfo, getSensorInfo, 1, const Text&)
    GET(Text, readSensor, 1, const Text&)
    GET(Names, listSensors, 2, int, size_t)
    GET(ArgInfo, getSensorInfo, 3, int, size_t, const Text&)
    GET(Text, readSensor, 3, int, size_t, const Text&)
    GET(Names, listRegisterInterfaces, 0, )
    SET(void, writeRegister, 3, const Text&, unsigned, unsigned)
    GET(unsigned, readRegister, 2, const Text&, unsigned)
    SET(void, writeRegister, 2, unsigned, unsigned)
    GET(unsigned, readRegister, 1, unsigned)
    SET(void, writeRegisters, 3, const Text&, unsigned, const std::vector<unsigned>&)
    GET(std::vector<unsigned>, readRegisters, 3, const Text&, unsigned, size_t)
    GET(ArgInfoList, getSettingInfo, 0, )
    SET(void, writeSetting, 2, const Text&, const Text&)
    GET(Text, readSetting, 1, const Text&)
    GET(ArgInfoList, getSettingInfo, 2, int, size_t)
    SET(void, writeSetting, 4, int, size_t, const Text&, const Text&)
    GET(Text, readSetting, 3, int, size_t, const Text&)
    GET(Names, listGPIOBanks, 0, )
    SET(void, writeGPIO, 2, const Text&, unsigned)
    SET(void, writeGPIO, 3, const Text&, unsigned, unsigned)
    GET(unsigned, readGPIO, 1, const Text&)
    SET(void, writeGPIODir, 2, const Text&, unsigned)
    SET(void, writeGPIODir, 3, const Text&, unsigned, unsigned)
    GET(unsigned, readGPIODir, 1, const Text&)
    SET(void, writeI2C, 2, int, const Text&)
    SET(Text, readI2C, 2, int, size_t)
    SET(unsigned, transactSPI, 3, int, unsigned, size_t)
    GET(Names, listUARTs, 0, )
    SET(void, writeUART, 2, const Text&, const Text&)
    GET(Text, readUART, 2, const Text&, long)
    GET(void*, getNativeDeviceHandle, 0, )

protected:
    Device& radio() const { return *d_radio; }
    // The gain control calls the radio from the reading thread, which no driver expects.
    std::unique_lock<std::recursive_mutex> lock() const { return std::unique_lock(d_mutex); }
    std::unique_lock<std::recursive_mutex> try_lock() const { return {d_mutex, std::try_to_lock}; }

private:
    const std::unique_ptr<Device, void (*)(Device*)> d_radio;
    mutable std::recursive_mutex d_mutex;
};

#undef GET
#undef SET
#undef FORWARD

} // namespace gr::lmlvamp::soapy
