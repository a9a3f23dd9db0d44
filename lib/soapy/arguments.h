// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <SoapySDR/Types.hpp>
#include <gnuradio/lmlvamp/settings.h>

namespace gr::lmlvamp::soapy {

constexpr char driver_name[] = "lmlvamp";

struct Options {
    // Throws std::invalid_argument with the cause.
    explicit Options(const SoapySDR::Kwargs& arguments);

    std::string model = "fast";
    int threads = 1;
    std::optional<band> wanted;
    std::optional<double> headroom_db; // of CS16
    bool keep_up = true, bypass = false, remove_impulses = false;
};

// Throws std::invalid_argument unless the text is true or false.
bool is_on(const std::string& key, const std::string& text);

// The arguments that are meant for the radio, without their prefix.
SoapySDR::Kwargs radio_arguments(const SoapySDR::Kwargs& arguments);
// The arguments that open a radio that was found, with the options that were asked for.
SoapySDR::Kwargs wrapped(const SoapySDR::Kwargs& found, const SoapySDR::Kwargs& asked);

} // namespace gr::lmlvamp::soapy
