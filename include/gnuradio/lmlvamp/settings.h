// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <complex>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace gr::lmlvamp {

//! Hz from the centre frequency, and the band's total power before saturation.
struct band {
    double low_hz = 0;
    double high_hz = 0;
    std::optional<double> power_dbfs;
};

//! A mixer adds second |a|^2 + image conj(a) + offset to its input a.
struct mixer_terms {
    std::complex<float> second, image, offset;
};

/*!
 * \brief The filters and amplifiers that I and Q each meet after the mixer, as what undoes them.
 *
 * Each of I and Q, y, becomes y + cubic y^3 + quintic y^5. The complex signal z of those two then
 * becomes z - skew conj(dz/dn). If Q is late by a small part of a sample, skew is half of that.
 */
struct baseband_terms {
    std::array<float, 2> cubic{}, quintic{}; //!< of I, then Q
    std::complex<float> skew;
};

/*!
 * \brief A calibrated front end: an amplifier, a mixer, baseband stages, rails and a filter.
 *
 * The amplifier is two tables that turn it into the tanh curve. Both span 0 to 1 evenly, or are
 * empty if there is no amplifier. A mixer, baseband stages or rails must then be there.
 */
struct profile_tables {
    //! The amplifier's limit. With neither an amplifier nor rails, about the largest amplitude.
    double sat_level_dbfs = 0;
    //! tanh(drive) against the output amplitude, both in units of the saturation level.
    std::vector<float> amplitude;
    //! The phase shift in radians against drive / (1 + drive).
    std::vector<float> phase;
    //! Centred taps that undo the filter after the curve; may be empty.
    std::vector<std::complex<float>> equalizer;
    std::optional<mixer_terms> mixer = {};
    //! The lowest and highest I, then Q. 1 is 0 dBFS.
    std::optional<std::array<float, 4>> rails = {};
    //! Above 1, the stages so far run at this many times the sample rate, and a decimator follows.
    int oversampling = 1;
    //! "iq", or "real": one converter, with the band at a quarter of its rate. It takes I and
    //! Q in turn; "real-q" starts with Q.
    std::string converter = "iq";
    //! The largest output amplitude that it was learned from, for information.
    std::optional<double> peak = {};
    //! Between the mixer and the rails.
    std::optional<baseband_terms> baseband = {};
};

//! What the user knows. Whatever is left out is sensed. 0 dBFS is amplitude 1.
struct settings {
    double sample_rate = 1;
    //! Without it, the whole band is restored.
    std::optional<band> wanted;
    std::vector<band> interferers;
    //! "auto", "tanh" or "clip". A profile takes precedence.
    std::string front_end = "auto";
    std::shared_ptr<profile_tables> profile;
    std::optional<double> sat_level_dbfs;
    std::optional<double> noise_dbfs;
    std::optional<int> bits;
    //! Seconds of signal between status messages.
    double status_interval = 0.25;
};

} // namespace gr::lmlvamp
