# SPDX-License-Identifier: GPL-3.0-or-later
# What `cmake --install`, the Debian package and the wheel hold.

if(SKBUILD)
    # A wheel keeps the library beside its bindings, and has no use for headers.
    set(python_dir .)
    set(library_dir gnuradio/lmlvamp)
    set(script_dir ${SKBUILD_SCRIPTS_DIR})
    set(data_dir ${SKBUILD_DATA_DIR}/share)
else()
    if(CMAKE_INSTALL_PREFIX STREQUAL /usr AND EXISTS /usr/lib/python3/dist-packages)
        set(GR_PYTHON_DIR lib/python3/dist-packages CACHE PATH "Where Python packages go")
    endif()
    include(GrPython)
    set(python_dir ${GR_PYTHON_DIR})
    set(library_dir ${CMAKE_INSTALL_LIBDIR})
    set(script_dir ${CMAKE_INSTALL_BINDIR})
    set(data_dir ${CMAKE_INSTALL_DATADIR})
    set_target_properties(gnuradio-lmlvamp PROPERTIES
        VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
    install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
endif()

# The bindings find the library by a relative path, so no ldconfig is needed.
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

install(TARGETS gnuradio-lmlvamp LIBRARY DESTINATION ${library_dir})
install(TARGETS _native LIBRARY DESTINATION ${python_dir}/gnuradio/lmlvamp)
install(DIRECTORY python/lmlvamp DESTINATION ${python_dir}/gnuradio PATTERN __pycache__ EXCLUDE)
install(PROGRAMS ${PROJECT_BINARY_DIR}/lmlvamp DESTINATION ${script_dir})
file(GLOB definitions ${PROJECT_BINARY_DIR}/grc/*.block.yml)
install(FILES ${definitions} DESTINATION ${data_dir}/gnuradio/grc/blocks)
install(DIRECTORY examples DESTINATION ${data_dir}/gr-lmlvamp PATTERN __pycache__ EXCLUDE)
install(FILES python/lmlvamp/_cli/doctor.py DESTINATION ${data_dir}/gr-lmlvamp)

add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -P ${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGING_INSTALL_PREFIX ${CMAKE_INSTALL_PREFIX})
set(CPACK_PACKAGE_CONTACT "The gr-lmlvamp contributors")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "GNU Radio blocks that undo receiver saturation")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "Recovers a weak signal beside a strong one, with learned ML-VAMP.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION comm)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "gir1.2-gtk-3.0, gnuradio, python3-jsonschema, python3-matplotlib, python3-onnx, python3-scipy, python3-tqdm")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS python3-onnxruntime)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/cmake/prerm)
set(CPACK_STRIP_FILES ON)
include(CPack)
