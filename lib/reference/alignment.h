// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::lmlvamp::kernel {

enum class Alignment {
    searching, // the reference is wrong or silent
    exact,     // the reference already is the interferer at the front end's input
    tracking,  // the reference is delayed, filtered and turned to match
};

} // namespace gr::lmlvamp::kernel
