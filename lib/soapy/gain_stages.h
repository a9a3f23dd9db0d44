// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "library/radio_facts.h"
#include <SoapySDR/Device.hpp>

namespace gr::lmlvamp::soapy {

// As the driver's own, but a HackRF's RF amplifier stays as it is, and counts towards the gain.
void set_overall_gain(SoapySDR::Device& radio, int side, size_t channel, double gain_db);

// Sets one receiving channel to the gains of its plan.
class GainStages
{
public:
    GainStages(SoapySDR::Device& radio, size_t channel);

    const kernel::GainPlan& plan() const { return d_plan; }
    // The gain that is nearest to the radio's present one.
    double nearest_db() const;
    void set(double gain_db);

private:
    SoapySDR::Device& d_radio;
    const size_t d_channel;
    const kernel::GainPlan d_plan;
};

} // namespace gr::lmlvamp::soapy
