# SPDX-License-Identifier: GPL-3.0-or-later
find_package(pybind11 REQUIRED)
find_path(SOXR_INCLUDE_DIR soxr.h REQUIRED)
find_library(SOXR_LIBRARY soxr REQUIRED)

set(staged ${PROJECT_BINARY_DIR}/python/gnuradio/lmlvamp)
file(GLOB bindings CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${bindings})
target_link_libraries(_native PRIVATE gnuradio-lmlvamp ${SOXR_LIBRARY})
target_include_directories(_native SYSTEM PRIVATE ${SOXR_INCLUDE_DIR})
# conda-forge's GNU Radio takes the compiler out of pybind11's ABI tag, and ours must match.
file(STRINGS ${Gnuradio_DIR}/GrPybind.cmake untagged REGEX "PYBIND11_BUILD_ABI=\"\"")
if(untagged)
    target_compile_definitions(_native PRIVATE PYBIND11_COMPILER_TYPE="" PYBIND11_BUILD_ABI="")
endif()
# Glue code: optimising it only lengthens the build.
target_compile_options(_native PRIVATE -O1)
# Each file alone would compile most of pybind11 again.
set_target_properties(_native PROPERTIES
    UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 6 LIBRARY_OUTPUT_DIRECTORY ${staged})

# The build tree links to the sources, so that it imports as gnuradio.lmlvamp without an install.
file(MAKE_DIRECTORY ${staged})
file(GLOB entries CONFIGURE_DEPENDS lmlvamp/*)
list(FILTER entries EXCLUDE REGEX __pycache__)
foreach(entry ${entries})
    get_filename_component(name ${entry} NAME)
    file(CREATE_LINK ${entry} ${staged}/${name} SYMBOLIC)
endforeach()
