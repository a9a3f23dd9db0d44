// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "learning/report.h"
#include "reference/alignment.h"

namespace gr::lmlvamp::kernel {

struct ReferenceStatus {
    Alignment alignment = Alignment::searching;
    double delay = 0, offset_hz = 0, gain_db = 0;
};

struct Status : Report {
    std::optional<ReferenceStatus> reference;
};

} // namespace gr::lmlvamp::kernel
