// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernel/front_end.h"
#include "reference/alignment.h"
#include <gnuradio/lmlvamp/settings.h>

namespace gr::lmlvamp::kernel {

enum class Verdict { idle, recovering, band_full, misfit, hidden, no_model };

struct ReferenceStatus {
    Alignment alignment = Alignment::searching;
    double delay = 0, offset_hz = 0, gain_db = 0;
};

// What the recovery has seen over about the last status interval. All of it is estimated.
struct Status {
    Verdict verdict = Verdict::idle;
    FrontEnd front_end;
    double saturated_share = 0;
    double floor_drop_db = 0;
    std::optional<double> noise_dbfs;
    std::vector<band> interferers;
    std::optional<ReferenceStatus> reference;
};

} // namespace gr::lmlvamp::kernel
