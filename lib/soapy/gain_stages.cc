// SPDX-License-Identifier: GPL-3.0-or-later
#include "soapy/gain_stages.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::lmlvamp::soapy {
namespace {

// The driver reads back whatever was asked for. It drops the fraction, so 0.9 and 43.9 are missing.
constexpr double r820t_db[] = {0.0,  1.4,  2.7,  3.7,  7.7,  8.7,  12.5, 14.4, 15.7,
                               16.6, 19.7, 20.7, 22.9, 25.4, 28.0, 29.7, 32.8, 33.8,
                               36.4, 37.2, 38.6, 40.2, 42.1, 43.4, 44.5, 48.0, 49.6};
constexpr int hackrf_lna_db = 40, hackrf_lna_step = 8, hackrf_vga_db = 62, hackrf_vga_step = 2;
constexpr double hackrf_tx_vga_db = 47;
constexpr double widest_range_db = 200; // a wider one is not in dB

bool has(std::string name, const char* part)
{
    for (char& letter : name)
        letter = std::toupper(static_cast<unsigned char>(letter));
    return name.find(part) != name.npos;
}

// `total` is a multiple of the VGA's step.
int hackrf_lna_share(int total)
{
    const int half = std::lround(total / 2.0 / hackrf_lna_step) * hackrf_lna_step;
    return std::min(half, hackrf_lna_db);
}

} // namespace

void set_overall_gain(SoapySDR::Device& radio, int side, size_t channel, double gain_db)
{
    if (radio.getDriverKey() != "HackRF")
        return radio.setGain(side, channel, gain_db);
    const double rest = std::fmax(gain_db - radio.getGain(side, channel, "AMP"), 0);
    if (side == SOAPY_SDR_TX)
        return radio.setGain(side, channel, "VGA", std::min(rest, hackrf_tx_vga_db));
    const int steps = std::min<double>(rest, hackrf_lna_db + hackrf_vga_db) / hackrf_vga_step;
    const int total = steps * hackrf_vga_step, lna = hackrf_lna_share(total);
    radio.setGain(side, channel, "LNA", lna);
    radio.setGain(side, channel, "VGA", total - lna);
}

GainStages::GainStages(SoapySDR::Device& radio, size_t channel) : d_radio(radio), d_channel(channel)
{
    const auto driver = radio.getDriverKey(), hardware = radio.getHardwareKey();
    if (driver == "HackRF") {
        d_names = {"LNA", "VGA"};
        for (int total = 0; total <= hackrf_lna_db + hackrf_vga_db; total += hackrf_vga_step) {
            const double lna = hackrf_lna_share(total);
            d_steps[total] = {lna, total - lna};
        }
        return;
    }
    if (driver == "RTLSDR" && (hardware == "R820T" || hardware == "R828D")) {
        d_names = {"TUNER"};
        for (const double gain : r820t_db)
            d_steps[gain] = {gain};
        return;
    }

    const auto names = radio.listGains(SOAPY_SDR_RX, channel);
    std::vector<SoapySDR::Range> ranges;
    for (const auto& name : names) {
        const auto range = radio.getGainRange(SOAPY_SDR_RX, channel, name);
        // A gain reduction or an attenuation that counts up would turn the control around.
        if ((has(name, "GR") || has(name, "ATT")) && range.maximum() > 0)
            return;
        const bool is_switch = range.step() >= range.maximum() - range.minimum();
        if (!has(name, "AMP") && !is_switch) {
            d_names.push_back(name);
            ranges.push_back(range);
        }
    }
    // With nothing to keep clear of, the driver knows best how to share out the gain.
    if (d_names == names) {
        d_names.clear();
        ranges = {radio.getGainRange(SOAPY_SDR_RX, channel)};
    }
    fill_in_order(ranges);
}

void GainStages::fill_in_order(const std::vector<SoapySDR::Range>& ranges)
{
    std::vector<double> shares;
    for (const auto& range : ranges)
        shares.push_back(range.minimum());
    for (size_t i = 0; i < ranges.size(); ++i) {
        const double span = ranges[i].maximum() - ranges[i].minimum(), finest = ranges[i].step();
        const double step = finest > 0 ? finest * std::ceil(1 / finest) : 1;
        for (int n = 0; span <= widest_range_db && n * step <= span; ++n) {
            shares[i] = ranges[i].minimum() + n * step;
            d_steps[std::accumulate(shares.begin(), shares.end(), 0.0)] = shares;
        }
    }
    if (d_steps.size() < 2)
        d_steps.clear();
}

std::vector<double> GainStages::gains_db() const
{
    std::vector<double> gains;
    for (const auto& step : d_steps)
        gains.push_back(step.first);
    return gains;
}

double GainStages::nearest_db() const
{
    double present = d_names.empty() ? d_radio.getGain(SOAPY_SDR_RX, d_channel) : 0;
    for (const auto& name : d_names)
        present += d_radio.getGain(SOAPY_SDR_RX, d_channel, name);
    const auto gains = gains_db();
    return *std::min_element(gains.begin(), gains.end(), [=](double a, double b) {
        return std::abs(a - present) < std::abs(b - present);
    });
}

void GainStages::set(double gain_db)
{
    if (d_names.empty())
        d_radio.setGain(SOAPY_SDR_RX, d_channel, gain_db);
    for (size_t i = 0; i < d_names.size(); ++i)
        d_radio.setGain(SOAPY_SDR_RX, d_channel, d_names[i], d_steps.at(gain_db)[i]);
}

} // namespace gr::lmlvamp::soapy
