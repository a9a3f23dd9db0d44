# SPDX-License-Identifier: GPL-3.0-or-later
# The part of an install that needs GNU Radio: the blocks, the Python package and the command.

set_target_properties(gnuradio-lmlvamp PROPERTIES INSTALL_RPATH $ORIGIN)
if(SKBUILD)
    set(python_dir .)
    set(script_dir ${SKBUILD_SCRIPTS_DIR})
    set(data_dir ${SKBUILD_DATA_DIR}/share)
    install_library(gnuradio-lmlvamp gnuradio::)
else()
    if(CMAKE_INSTALL_PREFIX STREQUAL /usr AND EXISTS /usr/lib/python3/dist-packages)
        set(GR_PYTHON_DIR lib/python3/dist-packages CACHE PATH "Where Python packages go")
    endif()
    include(GrPython)
    set(python_dir ${GR_PYTHON_DIR})
    set(script_dir ${CMAKE_INSTALL_BINDIR})
    set(data_dir ${CMAKE_INSTALL_DATADIR})
    # A linker script in place of the link, so that -lgnuradio-lmlvamp alone gives every symbol.
    install_library(gnuradio-lmlvamp gnuradio:: NAMELINK_SKIP)
    file(GENERATE OUTPUT ${PROJECT_BINARY_DIR}/link-script CONTENT
        "INPUT($<TARGET_SONAME_FILE_NAME:gnuradio-lmlvamp> $<TARGET_SONAME_FILE_NAME:lmlvamp>)\n")
    install(FILES ${PROJECT_BINARY_DIR}/link-script DESTINATION ${library_dir} RENAME libgnuradio-lmlvamp.so)
endif()

get_filename_component(from ${python_dir}/gnuradio/lmlvamp ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
get_filename_component(to ${library_dir} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH to_library ${from} ${to})
set_target_properties(_native PROPERTIES INSTALL_RPATH $ORIGIN/${to_library})

# The installed command runs in the Python that the bindings were built for.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS apps/lmlvamp)
file(READ apps/lmlvamp script)
if(NOT SKBUILD)
    string(REPLACE "/usr/bin/env python3" ${PYTHON_EXECUTABLE} script "${script}")
endif()
file(WRITE ${PROJECT_BINARY_DIR}/lmlvamp "${script}")

install(TARGETS _native LIBRARY DESTINATION ${python_dir}/gnuradio/lmlvamp)
install(DIRECTORY python/lmlvamp DESTINATION ${python_dir}/gnuradio PATTERN __pycache__ EXCLUDE)
install(PROGRAMS ${PROJECT_BINARY_DIR}/lmlvamp DESTINATION ${script_dir})
file(GLOB definitions ${PROJECT_BINARY_DIR}/grc/*.block.yml)
install(FILES ${definitions} DESTINATION ${data_dir}/gnuradio/grc/blocks)
install(DIRECTORY examples DESTINATION ${data_dir}/gr-lmlvamp PATTERN __pycache__ EXCLUDE)
install(FILES python/lmlvamp/_cli/doctor.py DESTINATION ${data_dir}/gr-lmlvamp)

set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "gir1.2-gtk-3.0, gnuradio, python3-jsonschema, python3-matplotlib, python3-onnx, python3-scipy, python3-tqdm, python3-zstandard")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS python3-onnxruntime)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/cmake/prerm)
