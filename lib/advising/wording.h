// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "advising/report.h"
#include <string>

namespace gr::lmlvamp::kernel {

struct Wording {
    std::string state; // idle, recovering or cannot_help
    std::string reason;
    std::string advice; // empty if there is none
    std::string impulse_advice;
};

LMLVAMP_API Wording in_words(const Report& report, const settings& stated);

} // namespace gr::lmlvamp::kernel
