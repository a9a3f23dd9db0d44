// SPDX-License-Identifier: GPL-3.0-or-later
#include "soapy/gain_stages.h"

#include <algorithm>
#include <cmath>

namespace gr::lmlvamp::soapy {
namespace {

constexpr double hackrf_tx_vga_db = 47;

kernel::GainPlan plan_of(const SoapySDR::Device& radio, size_t channel)
{
    const auto stage = [](const std::string& name, const SoapySDR::Range& range) {
        return kernel::GainStage{name, range.minimum(), range.maximum(), range.step()};
    };
    std::vector<kernel::GainStage> stages;
    for (const auto& name : radio.listGains(SOAPY_SDR_RX, channel))
        stages.push_back(stage(name, radio.getGainRange(SOAPY_SDR_RX, channel, name)));
    return {radio.getDriverKey(), radio.getHardwareKey(), stages,
            stage("", radio.getGainRange(SOAPY_SDR_RX, channel))};
}

} // namespace

void set_overall_gain(SoapySDR::Device& radio, int side, size_t channel, double gain_db)
{
    if (radio.getDriverKey() != "HackRF")
        return radio.setGain(side, channel, gain_db);
    const double rest = std::fmax(gain_db - radio.getGain(side, channel, "AMP"), 0);
    if (side == SOAPY_SDR_TX)
        return radio.setGain(side, channel, "VGA", std::min(rest, hackrf_tx_vga_db));
    GainStages stages(radio, channel);
    stages.set(std::prev(stages.plan().steps.upper_bound(rest))->first);
}

GainStages::GainStages(SoapySDR::Device& radio, size_t channel)
    : d_radio(radio), d_channel(channel), d_plan(plan_of(radio, channel))
{
}

double GainStages::nearest_db() const
{
    std::vector<double> values;
    for (const auto& name : d_plan.names) {
        values.push_back(name.empty() ? d_radio.getGain(SOAPY_SDR_RX, d_channel)
                                      : d_radio.getGain(SOAPY_SDR_RX, d_channel, name));
    }
    return d_plan.nearest_db(values);
}

void GainStages::set(double gain_db)
{
    const double* value = d_plan.steps.at(gain_db).data();
    for (const auto& name : d_plan.names) {
        if (name.empty())
            d_radio.setGain(SOAPY_SDR_RX, d_channel, *value++);
        else
            d_radio.setGain(SOAPY_SDR_RX, d_channel, name, *value++);
    }
}

} // namespace gr::lmlvamp::soapy
