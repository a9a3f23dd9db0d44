// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frontend/front_end.h"

// Between a front end and the public form of it.
namespace gr::lmlvamp::kernel {

// The derivative in a profile's skew: the weights of z[n + k] - z[n - k], from k = 1.
inline constexpr float skew_differentiator[] = {0.9597f, -0.4232f, 0.227f, -0.1231f,
                                                0.0622f, -0.0267f, 0.007f};

// Throws std::invalid_argument with the cause.
FrontEnd front_end_of(const profile_tables& profile);
profile_tables profile_of(const FrontEnd& front_end);

// These two throw std::invalid_argument too.
void check_stages(const std::optional<mixer_terms>& mixer,
                  const std::optional<baseband_terms>& baseband,
                  const std::optional<FrontEnd::Rails>& rails);
void check_decimator(int oversampling, const std::string& converter);

} // namespace gr::lmlvamp::kernel
