// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <SoapySDR/Types.hpp>
#include <gnuradio/lmlvamp/stream_recovery.h>

namespace gr::lmlvamp::soapy {

// One sensor for each part of a status, with its reading as its value. Null gives the keys.
SoapySDR::ArgInfoList sensors_of(const stream_recovery* recovery);
bool is_our_sensor(const std::string& key);

} // namespace gr::lmlvamp::soapy
