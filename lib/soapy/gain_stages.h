// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <SoapySDR/Device.hpp>

namespace gr::lmlvamp::soapy {

// As the driver's own, but a HackRF's RF amplifier stays as it is, and counts towards the gain.
void set_overall_gain(SoapySDR::Device& radio, int side, size_t channel, double gain_db);

// The gains of one receiving channel that leave its RF amplifier as it is.
class GainStages
{
public:
    GainStages(SoapySDR::Device& radio, size_t channel);

    // Ascending. Empty if the radio has no gain that is safe to steer.
    std::vector<double> gains_db() const;
    // The one of those that is nearest to the radio's present gain.
    double nearest_db() const;
    void set(double gain_db);

private:
    void fill_in_order(const std::vector<SoapySDR::Range>& ranges);

    SoapySDR::Device& d_radio;
    const size_t d_channel;
    std::vector<std::string> d_names;              // none for the overall gain
    std::map<double, std::vector<double>> d_steps; // each total, and its stages' shares
};

} // namespace gr::lmlvamp::soapy
