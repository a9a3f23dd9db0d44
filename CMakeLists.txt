# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(gr-lmlvamp VERSION 0.1.0 LANGUAGES CXX C)

option(LMLVAMP_WERROR "Treat compiler warnings as errors" OFF)
if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft)
find_package(hwy REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(Threads REQUIRED)
include(GNUInstallDirs)

add_compile_options(-Wall -Wextra -fno-math-errno $<$<BOOL:${LMLVAMP_WERROR}>:-Werror>)

add_subdirectory(lib)
add_subdirectory(python)

install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY grc/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
install(PROGRAMS apps/lmlvamp DESTINATION ${CMAKE_INSTALL_BINDIR})
