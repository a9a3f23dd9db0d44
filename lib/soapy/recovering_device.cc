// SPDX-License-Identifier: GPL-3.0-or-later
#include "soapy/recovering_device.h"

#include "soapy/sensors.h"
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Logger.hpp>
#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::lmlvamp::soapy {
namespace {

constexpr int rx = SOAPY_SDR_RX;
constexpr double assumed_rate = 2e6; // until the radio has one

// The settings that we add to the radio's.
struct Switch {
    const char *key, *name;
    bool Options::*is_on;
    void (stream_recovery::*set)(bool);
};
constexpr Switch switches[] = {
    {"lmlvamp_bypass", "Bypass the recovery", &Options::bypass, &stream_recovery::set_bypass},
    {"lmlvamp_keep_up", "Do less when behind", &Options::keep_up, &stream_recovery::set_keep_up},
    {"lmlvamp_remove_impulses", "Remove clicks and pulses", &Options::remove_impulses,
     &stream_recovery::set_remove_impulses}};

const Switch* switch_of(const Text& key)
{
    const auto found = std::find_if(std::begin(switches), std::end(switches),
                                    [&](const Switch& each) { return key == each.key; });
    return found == std::end(switches) ? nullptr : found;
}

std::optional<int> bits_of(const SoapySDR::Device& radio, size_t channel)
{
    double full_scale = 0;
    radio.getNativeStreamFormat(rx, channel, full_scale);
    return kernel::converter_bits(full_scale);
}

Names with_our_sensors(Names names)
{
    for (const auto& sensor : sensors_of(nullptr))
        names.push_back(sensor.key);
    return names;
}

} // namespace

RecoveringDevice::RecoveringDevice(const Kwargs& arguments, const Options& options)
    : ForwardingDevice(arguments), d_options(options)
{
    const auto models = load_models(options.model);
    for (size_t channel = 0; channel < radio().getNumChannels(rx); ++channel) {
        settings stated;
        stated.sample_rate = assumed_rate;
        stated.bits = bits_of(radio(), channel);
        d_channels.emplace_back(stated, models, options.threads).with([&](auto& recovery) {
            for (const Switch& each : switches)
                (recovery.*each.set)(options.*each.is_on);
        });
    }
    if (d_channels.empty())
        throw std::runtime_error("it has no receiver");
}

Kwargs RecoveringDevice::getHardwareInfo() const
{
    const auto held = lock();
    Kwargs info = radio().getHardwareInfo();
    info["lmlvamp_radio"] = radio().getDriverKey();
    info["lmlvamp_model"] = d_options.model;
    return info;
}

Channel& RecoveringDevice::receiver(size_t channel) const
{
    if (channel >= d_channels.size())
        throw std::invalid_argument("lmlvamp: the radio has no channel " + std::to_string(channel));
    return d_channels[channel];
}

Names RecoveringDevice::getStreamFormats(int side, size_t channel) const
{
    return side == rx ? Names{SOAPY_SDR_CF32, SOAPY_SDR_CS16}
                      : ForwardingDevice::getStreamFormats(side, channel);
}

Text RecoveringDevice::getNativeStreamFormat(int side, size_t channel, double& full_scale) const
{
    if (side != rx)
        return ForwardingDevice::getNativeStreamFormat(side, channel, full_scale);
    full_scale = 1;
    return SOAPY_SDR_CF32;
}

Stream* RecoveringDevice::setupStream(int side, const Text& format, const Channels& channels,
                                      const Kwargs& arguments)
{
    const auto held = lock();
    if (side != rx)
        return radio().setupStream(side, format, channels, arguments);
    std::optional<Cs16Writer> cs16;
    if (format == SOAPY_SDR_CS16)
        cs16.emplace(d_options.headroom_db);
    else if (format != SOAPY_SDR_CF32)
        throw std::invalid_argument("lmlvamp: the format must be CF32 or CS16, not " + format);
    std::vector<Channel*> receivers;
    for (const size_t channel : channels.empty() ? Channels{0} : channels)
        receivers.push_back(&receiver(channel));
    Stream* stream = radio().setupStream(rx, SOAPY_SDR_CF32, channels, arguments);
    auto recovered = std::make_shared<ReceiveStream>(radio(), stream, receivers, cs16);
    const std::lock_guard listed(d_streams_mutex);
    d_streams[stream] = std::move(recovered);
    return stream;
}

// Null for a stream that transmits.
std::shared_ptr<ReceiveStream> RecoveringDevice::received(Stream* stream) const
{
    const std::lock_guard listed(d_streams_mutex);
    const auto found = d_streams.find(stream);
    return found == d_streams.end() ? nullptr : found->second;
}

void RecoveringDevice::closeStream(Stream* stream)
{
    const auto held = lock();
    radio().closeStream(stream);
    const std::lock_guard listed(d_streams_mutex);
    d_streams.erase(stream);
}

int RecoveringDevice::activateStream(Stream* stream, int flags, long long time_ns, size_t count)
{
    const auto held = lock();
    const auto recovered = received(stream);
    if (!recovered)
        return radio().activateStream(stream, flags, time_ns, count);
    follow_rates();
    return recovered->activate(flags, time_ns, count);
}

int RecoveringDevice::readStream(Stream* stream, void* const* buffers, size_t count, int& flags,
                                 long long& time_ns, long timeout_us)
{
    const auto recovered = received(stream);
    if (!recovered)
        return SOAPY_SDR_NOT_SUPPORTED;
    const int got = recovered->read(buffers, count, flags, time_ns, timeout_us);
    // While the client is busy with the radio, the gain can wait for the next read.
    if (const auto held = try_lock()) {
        for (Channel* channel : recovered->channels())
            steer(*channel);
    }
    return got;
}

void RecoveringDevice::steer(Channel& channel)
{
    const auto gain_db = channel.with([](auto& recovery) { return recovery.take_gain_request(); });
    try {
        if (gain_db)
            channel.steered->set(*gain_db);
    } catch (const std::exception& error) { // few clients expect a read to throw
        SoapySDR::logf(SOAPY_SDR_ERROR, "lmlvamp: cannot set the gain: %s", error.what());
    }
}

bool RecoveringDevice::hasGainMode(int side, size_t channel) const
{
    const auto held = lock();
    return (side == rx && !GainStages(radio(), channel).plan().steps.empty()) ||
           radio().hasGainMode(side, channel);
}

bool RecoveringDevice::getGainMode(int side, size_t channel) const
{
    const auto held = lock();
    return (side == rx && receiver(channel).steered) || radio().getGainMode(side, channel);
}

void RecoveringDevice::setGainMode(int side, size_t channel, bool automatic)
{
    const auto held = lock();
    if (side != rx)
        return radio().setGainMode(side, channel, automatic);
    Channel& own = receiver(channel);
    own.with([](auto& recovery) { recovery.stop_gain_control(); });
    own.steered.reset();
    const GainStages stages(radio(), channel);
    const bool steers = automatic && !stages.plan().steps.empty();
    if (radio().hasGainMode(rx, channel))
        radio().setGainMode(rx, channel, automatic && !steers);
    if (steers) {
        own.steered.emplace(stages);
        follow_gain(rx, channel);
    } else if (const auto gain_db = std::exchange(own.deferred_db, std::nullopt)) {
        set_overall_gain(radio(), rx, channel, *gain_db);
    }
}

// The gain control searches on from the gain that the client has set.
void RecoveringDevice::follow_gain(int side, size_t channel)
{
    if (side != rx || !receiver(channel).steered)
        return;
    GainStages& stages = *receiver(channel).steered;
    const double gain_db = stages.nearest_db();
    stages.set(gain_db);
    receiver(channel).with([&](auto& recovery) {
        recovery.start_gain_control(stages.plan().gains_db(), gain_db,
                                    kernel::gain_delay(recovery.current_settings().sample_rate));
    });
}

void RecoveringDevice::setGain(int side, size_t channel, double gain_db)
{
    const auto held = lock();
    // A driver may share the overall gain with its RF amplifier, so it must wait for manual mode.
    if (side == rx && receiver(channel).steered)
        receiver(channel).deferred_db = gain_db;
    else
        set_overall_gain(radio(), side, channel, gain_db);
}

void RecoveringDevice::setGain(int side, size_t channel, const Text& stage, double gain_db)
{
    const auto held = lock();
    radio().setGain(side, channel, stage, gain_db);
    follow_gain(side, channel);
}

void RecoveringDevice::follow_rates()
{
    for (size_t channel = 0; channel < d_channels.size(); ++channel) {
        const double rate = radio().getSampleRate(rx, channel);
        if (!(rate > 0 && std::isfinite(rate)))
            continue;
        // A client may pass through other rates on the way to its own, so this is no error.
        auto wanted = d_options.wanted;
        if (wanted && std::max(-wanted->low_hz, wanted->high_hz) > rate / 2) {
            SoapySDR::logf(SOAPY_SDR_WARNING,
                           "lmlvamp: the wanted band does not fit in %.0f samples a second, so the "
                           "whole band is given",
                           rate);
            wanted.reset();
        }
        const bool is_new = d_channels[channel].with([&](auto& recovery) {
            settings stated = recovery.current_settings();
            const double before = std::exchange(stated.sample_rate, rate);
            stated.wanted = wanted;
            recovery.configure(stated);
            return rate != before;
        });
        // A gain takes as long to arrive as the radio's buffers last.
        if (is_new)
            follow_gain(rx, channel);
    }
}

// Channels often share an oscillator, so all of them hear of it.
void RecoveringDevice::retune(int side)
{
    if (side != rx)
        return;
    for (Channel& channel : d_channels)
        channel.with([](auto& recovery) { recovery.retune(); });
}

// Not every driver reads an overall frequency back, so it is taken as it was asked for.
void RecoveringDevice::tune(int side, size_t channel, const Text& part, double hz)
{
    const auto held = lock();
    if (side != rx)
        return;
    const auto [known, is_new] = d_tuned.try_emplace({channel, part}, hz);
    const double step_hz = is_new ? INFINITY : hz - std::exchange(known->second, hz);
    for (Channel& each : d_channels)
        each.with([=](auto& recovery) { recovery.retune_by(step_hz); });
}

void RecoveringDevice::setFrequency(int side, size_t channel, double hz, const Kwargs& arguments)
{
    // SoapySDR would write what is left of the frequency into the correction, as if it were Hz.
    Kwargs kept = arguments;
    const Names parts = listFrequencies(side, channel);
    if (std::count(parts.begin(), parts.end(), "CORR"))
        kept.emplace("CORR", "IGNORE");
    ForwardingDevice::setFrequency(side, channel, hz, kept);
    tune(side, channel, "", hz);
}

void RecoveringDevice::setFrequency(int side, size_t channel, const Text& part, double hz,
                                    const Kwargs& arguments)
{
    ForwardingDevice::setFrequency(side, channel, part, hz, arguments);
    tune(side, channel, part == "RF" ? "" : part, hz);
}

void RecoveringDevice::setSampleRate(int side, size_t channel, double rate)
{
    const auto held = lock();
    radio().setSampleRate(side, channel, rate);
    follow_rates();
}

void RecoveringDevice::setMasterClockRate(double rate)
{
    const auto held = lock();
    radio().setMasterClockRate(rate);
    follow_rates();
}

void RecoveringDevice::setBandwidth(int side, size_t channel, double hz)
{
    ForwardingDevice::setBandwidth(side, channel, hz);
    retune(side);
}

void RecoveringDevice::setAntenna(int side, size_t channel, const Text& name)
{
    ForwardingDevice::setAntenna(side, channel, name);
    retune(side);
}

ArgInfoList RecoveringDevice::getSettingInfo() const
{
    ArgInfoList list = ForwardingDevice::getSettingInfo();
    for (const Switch& each : switches) {
        ArgInfo& info = list.emplace_back();
        info.key = each.key;
        info.name = each.name;
        info.type = ArgInfo::BOOL;
        info.value = readSetting(each.key);
    }
    return list;
}

void RecoveringDevice::writeSetting(const Text& key, const Text& value)
{
    const Switch* ours = switch_of(key);
    if (!ours)
        return ForwardingDevice::writeSetting(key, value);
    const auto held = lock();
    const bool on = d_options.*ours->is_on = is_on(key, value);
    for (Channel& channel : d_channels)
        channel.with([&](auto& recovery) { (recovery.*ours->set)(on); });
}

Text RecoveringDevice::readSetting(const Text& key) const
{
    const auto held = lock();
    const Switch* ours = switch_of(key);
    return ours ? SoapySDR::SettingToString(d_options.*ours->is_on)
                : ForwardingDevice::readSetting(key);
}

ArgInfo RecoveringDevice::sensor(size_t channel, const Text& key) const
{
    const auto sensors =
        receiver(channel).with([](auto& recovery) { return sensors_of(&recovery); });
    for (const auto& sensor : sensors) {
        if (sensor.key == key)
            return sensor;
    }
    throw std::invalid_argument("lmlvamp: there is no sensor " + key);
}

Names RecoveringDevice::listSensors() const
{
    return with_our_sensors(ForwardingDevice::listSensors());
}

Names RecoveringDevice::listSensors(int side, size_t channel) const
{
    const Names names = ForwardingDevice::listSensors(side, channel);
    return side == rx ? with_our_sensors(names) : names;
}

ArgInfo RecoveringDevice::getSensorInfo(const Text& key) const
{
    return is_our_sensor(key) ? sensor(0, key) : ForwardingDevice::getSensorInfo(key);
}

ArgInfo RecoveringDevice::getSensorInfo(int side, size_t channel, const Text& key) const
{
    return side == rx && is_our_sensor(key) ? sensor(channel, key)
                                            : ForwardingDevice::getSensorInfo(side, channel, key);
}

Text RecoveringDevice::readSensor(const Text& key) const
{
    return is_our_sensor(key) ? sensor(0, key).value : ForwardingDevice::readSensor(key);
}

Text RecoveringDevice::readSensor(int side, size_t channel, const Text& key) const
{
    return side == rx && is_our_sensor(key) ? sensor(channel, key).value
                                            : ForwardingDevice::readSensor(side, channel, key);
}

} // namespace gr::lmlvamp::soapy
