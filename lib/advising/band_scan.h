// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "advising/report.h"

namespace gr::lmlvamp::kernel {

// Reads the noise floor and the strong signals outside the wanted band from a mean spectrum.
void scan_band(const Floats& spectrum, const settings& settings, Report& report);

} // namespace gr::lmlvamp::kernel
