// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/hop.h"
#include "kernel/status.h"

namespace gr::lmlvamp::kernel {

// Reads the noise floor and the strong signals outside the wanted band from a mean spectrum.
void survey(const Floats& spectrum, const settings& settings, Status& status);

} // namespace gr::lmlvamp::kernel
