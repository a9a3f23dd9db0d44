// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simulation/stages.h"

#include <gnuradio/lmlvamp/saturation_cc.h>
#include <optional>
#include <string>

namespace gr::lmlvamp::simulation {

// The DSP of saturation_cc, whose header describes the settings.
class Saturator
{
public:
    struct Settings {
        double sat_level_dbfs = 0;
        std::optional<double> noise_dbfs, output_noise_dbfs;
        double smoothness = 2;
        double am_pm_deg = 0;
        std::optional<double> ip3_dbfs{}, ip2_dbfs{}, image_rejection_db{}, dc_offset_dbfs{},
            rails_dbfs{}, iq_skew_samples{}, baseband_ip3_dbfs{};
    };
    using Samples = std::vector<std::complex<float>>;

    Saturator(const std::string& curve, const Settings& settings, int64_t seed, int oversampling,
              const std::string& converter);
    Saturator(const saturation_cc::profile& profile, const Settings& settings, int64_t seed);

    const Settings& settings() const { return d_settings; }
    void configure(const Settings& settings);
    int delay() const;
    void process(const std::complex<float>* in, std::complex<float>* out, size_t count);

private:
    kernel::FrontEnd amplifier(const Settings& settings) const;
    Stages::Parts stages(const Settings& settings) const;
    void limit(Tile& tile, int phase);

    Tile d_tile;
    Oversampler d_oversampler;
    FilterHistory d_history;
    const std::optional<std::string> d_curve; // or else a profile
    const Samples d_taps;
    kernel::FrontEnd d_amplifier;
    Stages d_profile_stages{d_oversampler.phases()};
    Stages d_stages{d_oversampler.phases()}; // of the settings, which come second
    const uint64_t d_seed;
    Settings d_settings;
    float d_noise_power = 0, d_output_noise_power = 0;
    uint64_t d_position = 0;
};

} // namespace gr::lmlvamp::simulation
