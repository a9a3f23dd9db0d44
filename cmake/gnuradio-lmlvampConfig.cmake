# SPDX-License-Identifier: GPL-3.0-or-later
# Defines gnuradio::gnuradio-lmlvamp, the blocks.
include(CMakeFindDependencyMacro)
if(NOT TARGET gnuradio::gnuradio-runtime)
    find_dependency(Gnuradio 3.10)
endif()
find_dependency(lmlvamp HINTS "${CMAKE_CURRENT_LIST_DIR}/../lmlvamp")
include("${CMAKE_CURRENT_LIST_DIR}/gnuradio-lmlvampTargets.cmake")
