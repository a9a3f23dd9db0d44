// SPDX-License-Identifier: GPL-3.0-or-later
#include "soapy/sensors.h"

#include <cmath>

namespace gr::lmlvamp::soapy {

using SoapySDR::ArgInfo;

SoapySDR::ArgInfoList sensors_of(const stream_recovery* recovery)
{
    const auto status = recovery ? recovery->status() : recovery_status{};
    const auto best = recovery ? recovery->best_channel() : std::nullopt;
    const auto load = recovery ? recovery->load() : load_status{};
    const auto impulses = recovery ? recovery->impulses() : impulse_status{};
    SoapySDR::ArgInfoList sensors;
    const auto text = [&](const std::string& key, const char* name, const std::string& value) {
        ArgInfo& sensor = sensors.emplace_back();
        sensor.key = "lmlvamp_" + key;
        sensor.name = name;
        sensor.value = value;
        sensor.type = ArgInfo::STRING;
    };
    // Clients parse a number, and an empty text would make them throw.
    const auto number = [&](const char* key, const char* name, std::optional<double> value,
                            const char* units) {
        text(key, name, SoapySDR::SettingToString(value.value_or(NAN)));
        sensors.back().type = ArgInfo::FLOAT;
        sensors.back().units = units;
    };
    text("state", "Recovery", status.state);
    text("reason", "Reason", status.reason);
    text("advice", "Advice", status.advice);
    text("front_end", "Front end", status.front_end);
    number("saturated_fraction", "Saturated fraction", status.saturated_fraction, "");
    number("estimated_gain_db", "Estimated SINR gain", status.estimated_gain_db, "dB");
    number("gain_change_db", "Advised change of gain", status.gain_change_db, "dB");
    number("sat_level_dbfs", "Saturation level", status.sat_level_dbfs, "dBFS");
    number("noise_dbfs", "Noise", status.noise_dbfs, "dBFS");
    const auto [low, high, gain_db] = best.value_or(channel_gain{NAN, NAN, NAN});
    number("best_channel_gain_db", "Estimated SINR gain of the best channel", gain_db, "dB");
    number("best_channel_low_hz", "Lower edge of the best channel", low, "Hz");
    number("best_channel_high_hz", "Upper edge of the best channel", high, "Hz");
    number("load", "Seconds of work for each second of signal", load.load, "");
    text("load_advice", "Advice on the load", load.load_advice);
    text("pace", "Pace", load.pace);
    number("skipped_fraction", "Fraction not recovered for lack of time", load.skipped_fraction,
           "");
    number("removed_fraction", "Fraction under impulses that were removed",
           impulses.removed_fraction, "");
    number("impulse_floor_db", "Rise of the floor by impulses", impulses.impulse_floor_db, "dB");
    text("impulse_advice", "Advice on impulses", impulses.impulse_advice);
    return sensors;
}

bool is_our_sensor(const std::string& key) { return key.rfind("lmlvamp_", 0) == 0; }

} // namespace gr::lmlvamp::soapy
