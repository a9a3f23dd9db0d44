# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(gr-lmlvamp VERSION 0.1.0 LANGUAGES CXX C)

option(LMLVAMP_WERROR "Treat compiler warnings as errors" OFF)
set(LMLVAMP_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")
if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

# GNU Radio imports only in its own Python, which need not be the first on the PATH.
file(GLOB conda_gnuradio $ENV{CONDA_PREFIX}/conda-meta/gnuradio-core-*)
if(SKBUILD)
    set(PYTHON_EXECUTABLE ${Python_EXECUTABLE})
elseif(conda_gnuradio)
    set(PYTHON_EXECUTABLE $ENV{CONDA_PREFIX}/bin/python3 CACHE FILEPATH "The Python that imports GNU Radio")
    list(PREPEND CMAKE_PREFIX_PATH $ENV{CONDA_PREFIX})
elseif(EXISTS /usr/lib/python3/dist-packages/gnuradio)
    set(PYTHON_EXECUTABLE /usr/bin/python3 CACHE FILEPATH "The Python that imports GNU Radio")
endif()

find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft)
find_package(hwy REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(Threads REQUIRED)
include(GNUInstallDirs)

add_compile_options(-Wall -Wextra -Wno-psabi -fno-math-errno $<$<BOOL:${LMLVAMP_WERROR}>:-Werror>)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 13)
    # It fires on any look-up by a temporary key.
    add_compile_options(-Wno-dangling-reference)
endif()
if(LMLVAMP_SANITIZE)
    add_compile_options(-fsanitize=${LMLVAMP_SANITIZE} -fno-sanitize-recover=all -g1)
    add_link_options(-fsanitize=${LMLVAMP_SANITIZE})
endif()

add_subdirectory(lib)
add_subdirectory(python)
add_subdirectory(grc)

include(cmake/Install.cmake)
