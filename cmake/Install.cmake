# SPDX-License-Identifier: GPL-3.0-or-later
# What `cmake --install`, the Debian package and the wheel hold.
include(CMakePackageConfigHelpers)

if(SKBUILD)
    # A wheel keeps the libraries beside its bindings, and has no use for headers.
    set(library_dir gnuradio/lmlvamp)
else()
    set(library_dir ${CMAKE_INSTALL_LIBDIR})
    install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
endif()

# Installs a library, and outside a wheel a CMake package of the same name. Further arguments go
# to install(TARGETS).
function(install_library name namespace)
    install(TARGETS ${name} EXPORT ${name} LIBRARY DESTINATION ${library_dir} ${ARGN})
    if(SKBUILD)
        return()
    endif()
    # Programs that were built against any earlier release keep working.
    set_target_properties(${name} PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0.1)
    set(package_dir ${library_dir}/cmake/${name})
    set(version_file ${PROJECT_BINARY_DIR}/${name}ConfigVersion.cmake)
    write_basic_package_version_file(${version_file} COMPATIBILITY AnyNewerVersion)
    install(EXPORT ${name} NAMESPACE ${namespace} FILE ${name}Targets.cmake DESTINATION ${package_dir})
    install(FILES cmake/${name}Config.cmake ${version_file} DESTINATION ${package_dir})
endfunction()

# Everything finds the libraries by a relative path, so no ldconfig is needed.
install_library(lmlvamp lmlvamp::)
if(TARGET lmlvampSupport)
    set_target_properties(lmlvampSupport PROPERTIES INSTALL_RPATH $ORIGIN/../..)
    install(TARGETS lmlvampSupport
        LIBRARY DESTINATION ${library_dir}/SoapySDR/modules${SOAPY_SDR_ABI_VERSION})
endif()
if(LMLVAMP_BLOCKS)
    include(cmake/InstallBlocks.cmake)
endif()

add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -P ${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGING_INSTALL_PREFIX ${CMAKE_INSTALL_PREFIX})
set(CPACK_PACKAGE_CONTACT "The gr-lmlvamp contributors")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "GNU Radio blocks that undo receiver saturation")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "Recovers a weak signal beside a strong one, with learned ML-VAMP.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION comm)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_STRIP_FILES ON)
include(CPack)
