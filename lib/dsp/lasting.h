// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <utility>

namespace gr::lmlvamp::kernel {

// A constant that is never destroyed, since the learner may still read it as the program exits.
template <class T>
const T& lasting(T value)
{
    return *new T(std::move(value));
}

} // namespace gr::lmlvamp::kernel
