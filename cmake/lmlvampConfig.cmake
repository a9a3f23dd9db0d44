# SPDX-License-Identifier: GPL-3.0-or-later
# Defines lmlvamp::lmlvamp, the core library.
include("${CMAKE_CURRENT_LIST_DIR}/lmlvampTargets.cmake")
