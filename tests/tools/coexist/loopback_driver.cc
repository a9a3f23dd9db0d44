// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR device whose transmitter is wired to its saturating receiver. It keeps no clock: the
// receiver waits for the transmitter, so that a busy machine cannot cause a fault.
//   log=PATH   appends a line for each event
//   delay=N   the samples on the cable
//   fault=NAME, burst=N   misbehaves during the Nth burst, counted from 1
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <cmath>
#include <complex>
#include <condition_variable>
#include <deque>
#include <fstream>
#include <mutex>
#include <random>
#include <stdexcept>
#include <utility>

namespace {

using Sample = std::complex<float>;
using SoapySDR::Kwargs;
using SoapySDR::Stream;
using Lock = std::unique_lock<std::mutex>;

constexpr size_t mtu = 4096, fault_after = 60000;
constexpr double gain_step_db = 0.5, carrier_error = 1e-3; // cycles per sample
constexpr int tx = SOAPY_SDR_TX, rx = SOAPY_SDR_RX;

class Loopback : public SoapySDR::Device
{
public:
    explicit Loopback(Kwargs args)
        : d_log(args["log"], std::ios::app), d_fault(args["fault"]),
          d_faulty_burst(std::atoi(args["burst"].c_str())),
          d_delay(args.count("delay") ? std::stoul(args["delay"]) : 777)
    {
        note("open");
    }
    ~Loopback() override { note("close"); }

    std::string getDriverKey() const override { return "lmlvamp_loopback"; }
    std::string getHardwareKey() const override { return "test"; }
    size_t getNumChannels(int) const override { return 1; }
    std::vector<std::string> listAntennas(int, size_t) const override { return {"A", "B"}; }
    bool hasGainMode(int side, size_t) const override { return side == rx; }
    void setGainMode(int, size_t, bool on) override { d_agc = on; }
    SoapySDR::Range getGainRange(int, size_t) const override { return {-20, 60}; }
    double getGain(int side, size_t) const override { return d_sides[side].gain_db; }
    void setGain(int side, size_t, double gain_db) override
    {
        const Lock lock(d_mutex);
        d_sides[side].gain_db = std::ceil(gain_db / gain_step_db) * gain_step_db;
        if (side == tx)
            note("tx_gain " + std::to_string(d_sides[tx].gain_db));
    }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return {{1e5, 4e6}}; }
    double getSampleRate(int side, size_t) const override { return d_sides[side].rate; }
    void setSampleRate(int side, size_t, double rate) override
    {
        d_sides[side].rate = std::min(rate, 4e6);
    }
    double getFrequency(int side, size_t) const override { return d_sides[side].frequency; }
    void setFrequency(int side, size_t, double frequency, const Kwargs&) override
    {
        d_sides[side].frequency = frequency;
    }

    Stream* setupStream(int side, const std::string& format, const std::vector<size_t>&,
                        const Kwargs&) override
    {
        if (format != "CF32")
            throw std::runtime_error("only CF32");
        const Lock lock(d_mutex);
        if (side == tx)
            note("tx_open");
        return handle(side);
    }
    void closeStream(Stream* stream) override
    {
        const Lock lock(d_mutex);
        if (stream == handle(tx))
            note("tx_closed");
    }
    size_t getStreamMTU(Stream*) const override { return mtu; }
    int activateStream(Stream* stream, int, long long, size_t) override
    {
        Lock lock(d_mutex);
        if (stream == handle(tx)) {
            // Like a LimeSDR that calibrates, it starts so slowly that an unread receiver
            // overflows.
            if (d_fault == "slow_start" && !wait(lock, 5'000'000, [&] { return d_reading; }))
                return SOAPY_SDR_OVERFLOW;
            d_keyed = d_sending = true;
            d_cable.assign(d_delay, 0);
            d_received = 0;
            d_ended = false;
            d_armed = ++d_burst == d_faulty_burst;
            note("tx_on");
            d_changed.notify_all();
        } else if (!d_keyed) {
            d_cable.assign(mtu, 0); // a receiver runs before its transmitter does
        }
        return 0;
    }
    int deactivateStream(Stream* stream, int, long long) override
    {
        const Lock lock(d_mutex);
        if (stream == handle(tx)) {
            d_keyed = d_sending = d_armed = false;
            d_cable.clear();
            note("received " + std::to_string(d_received));
            note("tx_off");
        }
        return 0;
    }

    int writeStream(Stream*, const void* const* buffers, size_t count, int& flags, long long,
                    long timeout_us) override
    {
        Lock lock(d_mutex);
        if (flags & SOAPY_SDR_END_BURST && count == mtu && !std::exchange(d_ended, true))
            note("tx_ended");
        if (!wait(lock, timeout_us, [&] { return d_cable.size() < 4 * mtu && !due("tx_timeout"); }))
            return SOAPY_SDR_TIMEOUT;
        const size_t taken = std::min(count, mtu - 96); // drivers may take less than is offered
        const auto* samples = static_cast<const Sample*>(buffers[0]);
        for (size_t i = 0; i < taken; ++i)
            d_cable.push_back(samples[i] * amplitude(d_sides[tx].gain_db));
        d_sending = !(taken == count && flags & SOAPY_SDR_END_BURST);
        d_changed.notify_all();
        return static_cast<int>(taken);
    }

    int readStreamStatus(Stream* stream, size_t&, int&, long long&, long) override
    {
        const Lock lock(d_mutex);
        if (stream == handle(rx)) // like a LimeSDR, whose reads succeed across lost samples
            return once("status_overflow") ? SOAPY_SDR_OVERFLOW : SOAPY_SDR_TIMEOUT;
        return once("underflow") ? SOAPY_SDR_UNDERFLOW : SOAPY_SDR_TIMEOUT;
    }

    int readStream(Stream*, void* const* buffers, size_t count, int& flags, long long&,
                   long timeout_us) override
    {
        Lock lock(d_mutex);
        flags = 0;
        if (due("timeout") && !std::exchange(d_stalled, true))
            note("stalled");
        d_reading = true;
        d_changed.notify_all();
        if (!wait(lock, timeout_us,
                  [&] { return !due("timeout") && (!d_cable.empty() || (d_keyed && !d_sending)); }))
            return SOAPY_SDR_TIMEOUT;
        d_reading = false;
        if (once("overflow"))
            return SOAPY_SDR_OVERFLOW;
        if (once("exception"))
            throw std::runtime_error("unplugged");
        if (d_cable.size() > 100 && once("silent_loss"))
            d_cable.erase(d_cable.begin(), d_cable.begin() + 100);
        count = std::min({count, mtu, d_cable.empty() ? mtu : d_cable.size()});
        d_cable.resize(std::max(count, d_cable.size()));
        for (size_t i = 0; i < count; ++i, d_cable.pop_front())
            static_cast<Sample*>(buffers[0])[i] = front_end(d_cable.front());
        d_changed.notify_all();
        return static_cast<int>(count);
    }

private:
    struct Side {
        double gain_db = 0, rate = 1e6, frequency = 0;
    };

    static float amplitude(double db) { return static_cast<float>(std::pow(10, db / 20)); }
    Stream* handle(int side) { return reinterpret_cast<Stream*>(&d_sides[side]); }
    void note(const std::string& event) { d_log << event << std::endl; }
    bool due(const char* name) { return d_armed && d_fault == name && d_received > fault_after; }
    bool once(const char* name) { return due(name) && std::exchange(d_armed, false); }
    template <class Ready>
    bool wait(Lock& lock, long timeout_us, Ready ready)
    {
        return d_changed.wait_for(lock, std::chrono::microseconds(timeout_us), ready);
    }
    Sample noise(double dbfs) { return Sample(d_normal(d_rng), d_normal(d_rng)) * amplitude(dbfs); }
    Sample front_end(Sample x)
    {
        x *= Sample(std::polar(1.0, 2 * M_PI * carrier_error * d_received++));
        x = (x + noise(-78)) * amplitude(d_agc ? 60 : d_sides[rx].gain_db);
        const float drive = std::abs(x) + 1e-20f;
        return x * (std::tanh(drive) / drive) + noise(-50);
    }

    std::ofstream d_log;
    const std::string d_fault;
    const int d_faulty_burst;
    const size_t d_delay;
    Side d_sides[2];
    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::deque<Sample> d_cable;
    std::minstd_rand d_rng;
    std::normal_distribution<float> d_normal{0, std::sqrt(0.5f)};
    size_t d_received = 0;
    int d_burst = 0;
    bool d_agc = true, d_keyed = false, d_sending = false, d_ended = false;
    bool d_armed = false, d_stalled = false, d_reading = false;
};

SoapySDR::KwargsList find(const Kwargs& args) { return {args}; }
SoapySDR::Device* make(const Kwargs& args) { return new Loopback(args); }
const SoapySDR::Registry registered("lmlvamp_loopback", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
