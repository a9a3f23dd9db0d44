// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "advising/gain_control.h"
#include "stream/status.h"
#include <pmt/pmt.h>

namespace gr::lmlvamp {

// The status port's dictionary. `sample` counts the input so far.
pmt::pmt_t status_message(const kernel::Status& status, const settings& stated, uint64_t sample);

class recovery_block;

// Makes the "gain" port send a radio's commands. An empty `control` stops that.
LMLVAMP_API void control_gain(recovery_block& block, std::optional<kernel::GainControl> control);

// What a command asks for besides settings.
struct Switches {
    bool reset = false;
    std::optional<bool> keep_up, bypass, remove_impulses;
};

// Applies a dictionary, or one (key . value) pair. Throws std::invalid_argument.
Switches apply_command(const pmt::pmt_t& command, settings& stated);

} // namespace gr::lmlvamp
