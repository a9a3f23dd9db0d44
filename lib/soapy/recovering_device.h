// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "soapy/arguments.h"
#include "soapy/forwarding_device.h"
#include "soapy/receive_stream.h"
#include <deque>

namespace gr::lmlvamp::soapy {

// A radio whose received samples are recovered. Streams keep the radio's own handles.
class RecoveringDevice : public ForwardingDevice
{
public:
    RecoveringDevice(const Kwargs& radio, const Options& options);

    Text getDriverKey() const override { return driver_name; }
    Kwargs getHardwareInfo() const override;

    Names getStreamFormats(int side, size_t channel) const override;
    Text getNativeStreamFormat(int side, size_t channel, double& full_scale) const override;
    Stream* setupStream(int side, const Text& format, const Channels& channels,
                        const Kwargs& arguments) override;
    void closeStream(Stream* stream) override;
    int activateStream(Stream* stream, int flags, long long time_ns, size_t count) override;
    int readStream(Stream* stream, void* const* buffers, size_t count, int& flags,
                   long long& time_ns, long timeout_us) override;

    bool hasGainMode(int side, size_t channel) const override;
    bool getGainMode(int side, size_t channel) const override;
    void setGainMode(int side, size_t channel, bool automatic) override;
    void setGain(int side, size_t channel, double gain_db) override;
    void setGain(int side, size_t channel, const Text& stage, double gain_db) override;

    // After each of these, the signals may be new.
    void setFrequency(int side, size_t channel, double hz, const Kwargs& arguments) override;
    void setFrequency(int side, size_t channel, const Text& part, double hz,
                      const Kwargs& arguments) override;
    void setSampleRate(int side, size_t channel, double rate) override;
    void setMasterClockRate(double rate) override;
    void setBandwidth(int side, size_t channel, double hz) override;
    void setAntenna(int side, size_t channel, const Text& name) override;

    ArgInfoList getSettingInfo() const override;
    void writeSetting(const Text& key, const Text& value) override;
    Text readSetting(const Text& key) const override;

    // The device's own sensors show the first channel.
    Names listSensors() const override;
    Names listSensors(int side, size_t channel) const override;
    ArgInfo getSensorInfo(const Text& key) const override;
    ArgInfo getSensorInfo(int side, size_t channel, const Text& key) const override;
    Text readSensor(const Text& key) const override;
    Text readSensor(int side, size_t channel, const Text& key) const override;

private:
    Channel& receiver(size_t channel) const;
    std::shared_ptr<ReceiveStream> received(Stream* stream) const;
    void follow_rates();
    void retune(int side);
    void tune(int side, size_t channel, const Text& part, double hz);
    void follow_gain(int side, size_t channel);
    void steer(Channel& channel);
    ArgInfo sensor(size_t channel, const Text& key) const;

    Options d_options;
    std::map<std::pair<size_t, Text>, double> d_tuned; // Hz, by the channel and the part
    mutable std::deque<Channel> d_channels;
    std::map<Stream*, std::shared_ptr<ReceiveStream>> d_streams;
    mutable std::mutex d_streams_mutex; // its own, so that reads go on during a slow retune
};

} // namespace gr::lmlvamp::soapy
