# SPDX-License-Identifier: GPL-3.0-or-later
# A user's project, which knows only the installed packages.
cmake_minimum_required(VERSION 3.18)
project(outside CXX C)

find_package(lmlvamp 0.1 REQUIRED)
if(TARGET gnuradio::gnuradio-runtime)
    message(FATAL_ERROR "The core's package must not need GNU Radio's.")
endif()
add_executable(core_only core_only.cc)
target_link_libraries(core_only lmlvamp::lmlvamp)

find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks)
find_package(gnuradio-lmlvamp 0.1 REQUIRED)
add_library(flowgraph_code OBJECT flowgraph.cc)
target_link_libraries(flowgraph_code gnuradio::gnuradio-lmlvamp gnuradio::gnuradio-blocks)
add_executable(flowgraph $<TARGET_OBJECTS:flowgraph_code>)
target_link_libraries(flowgraph gnuradio::gnuradio-lmlvamp gnuradio::gnuradio-blocks)

# As a Makefile would, which names the blocks' library and not the core.
get_target_property(library gnuradio::gnuradio-lmlvamp LOCATION)
get_filename_component(folder ${library} DIRECTORY)
add_executable(flowgraph_by_flag $<TARGET_OBJECTS:flowgraph_code>)
target_link_directories(flowgraph_by_flag PRIVATE ${folder})
target_link_libraries(flowgraph_by_flag -lgnuradio-lmlvamp gnuradio::gnuradio-blocks)
