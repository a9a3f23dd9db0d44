// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frontend/front_end.h"

#include <optional>

// A receiver in a data sheet's terms. Its twin in Python is _simulation/receiver.py.
namespace gr::lmlvamp::simulation {

// The amplifier at the level that gives it this IP3, for two tones 30 dB under that.
kernel::FrontEnd at_ip3(const kernel::FrontEnd& amplifier, double ip3_dbfs);

// A fault that is not given is left out.
kernel::Mixer mixer_of(std::optional<double> ip2_dbfs, std::optional<double> image_rejection_db,
                       std::optional<double> dc_offset_dbfs);

} // namespace gr::lmlvamp::simulation
