// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simulation/tile.h"

#include <optional>

namespace gr::lmlvamp::simulation {

// The DSP of quantizer_cc, whose header describes the settings.
class Quantizer
{
public:
    struct Settings {
        int bits = 10;
        double full_scale_dbfs = 0;
        std::optional<double> backoff_db;
    };

    explicit Quantizer(const Settings& settings) { configure(settings); }

    const Settings& settings() const { return d_settings; }
    void configure(const Settings& settings);
    void process(const std::complex<float>* in, std::complex<float>* out, size_t count);

private:
    void track_power(const std::complex<float>* in, size_t count);

    Tile d_tile;
    float d_squared_scale[Tile::capacity]{};
    Settings d_settings;
    float d_full_scale = 1;
    double d_headroom = 1; // the backoff as a power ratio
    double d_power = 0;    // per rail
    int d_averaged = 0;    // samples in d_power, up to the averaging length
};

} // namespace gr::lmlvamp::simulation
