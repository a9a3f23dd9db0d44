// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frontend/front_end.h"

// Between a front end and the public form of it.
namespace gr::lmlvamp::kernel {

// Throws std::invalid_argument with the cause.
FrontEnd front_end_of(const profile_tables& profile);
profile_tables profile_of(const FrontEnd& front_end);

// These two throw std::invalid_argument too.
FrontEnd with_stages(FrontEnd amplifier, const std::optional<mixer_terms>& mixer,
                     const std::optional<FrontEnd::Rails>& rails);
void check_decimator(int oversampling, const std::string& converter);

} // namespace gr::lmlvamp::kernel
