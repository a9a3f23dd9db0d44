// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/lmlvamp/api.h>
#include <map>
#include <optional>
#include <string>
#include <vector>

// What SoapySDR's drivers leave unsaid about their radios. The module and `serve` both read it.
namespace gr::lmlvamp::kernel {

struct GainStage {
    std::string name; // empty for the driver's overall gain
    double least = 0, most = 0, step = 0;
};

// The gains of a receiver that leave its RF amplifier as it is.
struct LMLVAMP_API GainPlan {
    GainPlan(const std::string& driver, const std::string& hardware,
             const std::vector<GainStage>& stages, const GainStage& overall);

    // Ascending. Empty if the radio has no gain that is safe to steer.
    std::vector<double> gains_db() const;
    double nearest_db(double gain_db) const;
    // The one of those that is nearest to these values of the stages.
    double nearest_db(const std::vector<double>& values) const;

    std::vector<std::string> names;              // of the stages to set
    std::map<double, std::vector<double>> steps; // each gain in dB, and its stages' values
    bool is_in_db = true;                        // those values add up to the gain
};

// The gains of a stage whose driver reads back whatever was asked for. Empty for any other.
LMLVAMP_API std::vector<double> true_gains_db(const std::string& key, const std::string& stage);
// Of an R820T, by librtlsdr.
LMLVAMP_API std::vector<double> r820t_gains_db();
// Of the converter, from the full scale of the driver's own format.
LMLVAMP_API std::optional<int> converter_bits(double full_scale);
// The most seconds that a new gain takes to reach the samples, if each read keeps up.
LMLVAMP_API double gain_delay(double sample_rate);

} // namespace gr::lmlvamp::kernel
