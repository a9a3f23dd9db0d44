// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <optional>
#include <sstream>
#include <stdexcept>

namespace gr::lmlvamp::simulation {

// Keeps every amplitude, and its square, well inside the range of a float.
constexpr double level_limit_db = 200;

inline void require_range(const char* name, double value, double low, double high)
{
    if (value >= low && value <= high)
        return;
    std::ostringstream message;
    message.precision(10);
    message << name << " must be between " << low << " and " << high << ", not " << value;
    throw std::invalid_argument(message.str());
}

inline void require_level(const char* name, std::optional<double> level)
{
    if (level)
        require_range(name, *level, -level_limit_db, level_limit_db);
}

inline double amplitude_of(double level_db) { return std::pow(10.0, level_db / 20); }

} // namespace gr::lmlvamp::simulation
