# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS *.cc)
file(GLOB block_sources CONFIGURE_DEPENDS blocks/*.cc simulation/*.cc)
file(GLOB soapy_sources CONFIGURE_DEPENDS soapy/*.cc)
list(REMOVE_ITEM core_sources ${block_sources} ${soapy_sources})

# No complex number here is infinite, so products need not check for that.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
# The vector code uses operators, which sizeless vectors lack; NEON serves those processors.
add_compile_definitions(
    "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|arm64)$")
    # Plain NEON alone. Highway's other variants ask for AES, which a Raspberry Pi 4 lacks, and GCC
    # cannot inline them into implicit constructors. The second name tells an old Highway the same.
    add_compile_definitions(HWY_COMPILE_ONLY_STATIC TOOLCHAIN_MISS_SYS_AUXV_H)
endif()

include(${PROJECT_SOURCE_DIR}/cmake/EmbedModels.cmake)
embed_models(${PROJECT_SOURCE_DIR}/python/lmlvamp/models ${CMAKE_CURRENT_BINARY_DIR}/embedded.cc)

add_library(lmlvamp SHARED ${core_sources} ${CMAKE_CURRENT_BINARY_DIR}/embedded.cc)
target_compile_features(lmlvamp PUBLIC cxx_std_17)
target_include_directories(lmlvamp PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_include_directories(lmlvamp SYSTEM PRIVATE ${FFTW_INCLUDE_DIR} ${PROTOZERO_INCLUDE_DIR})
# Only the private headers need Eigen and VOLK, so an installed core asks for no other package.
target_link_libraries(lmlvamp
    PUBLIC $<BUILD_INTERFACE:Eigen3::Eigen> $<BUILD_INTERFACE:Volk::volk>
    PRIVATE hwy::hwy nlohmann_json::nlohmann_json spdlog::spdlog Threads::Threads
            ${FFTW_THREADS_LIBRARY} ${FFTW_LIBRARY})
# FFTW goes on calling the lock that we gave it, so we stay when SoapySDR unloads its modules.
target_link_options(lmlvamp PRIVATE LINKER:-z,nodelete)
# These run once, so optimising them only lengthens the build.
file(GLOB loaders loading/*.cc)
set_source_files_properties(${loaders} PROPERTIES COMPILE_OPTIONS -O0 SKIP_PRECOMPILE_HEADERS ON)
# Most files take longer to read these than to compile. A compiler cache would refuse them.
if(NOT CMAKE_CXX_COMPILER_LAUNCHER)
    target_precompile_headers(lmlvamp PRIVATE
        <algorithm> <complex> <functional> <memory> <mutex> <numeric> <optional> <thread>
        <Eigen/Dense> <volk/volk_alloc.hh>)
endif()

if(LMLVAMP_BLOCKS)
    add_library(gnuradio-lmlvamp SHARED ${block_sources})
    target_link_libraries(gnuradio-lmlvamp
        PUBLIC lmlvamp gnuradio::gnuradio-runtime $<BUILD_INTERFACE:gnuradio::gnuradio-fft>
        PRIVATE hwy::hwy Threads::Threads)
    # The blocks only wrap the kernels, and each alone would compile GNU Radio's headers again.
    file(GLOB wrappers blocks/recover*.cc blocks/*_message.cc blocks/sinr*.cc)
    set_source_files_properties(${wrappers} PROPERTIES UNITY_GROUP wrappers)
    set_target_properties(gnuradio-lmlvamp PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
endif()

if(LMLVAMP_SOAPY AND SoapySDR_FOUND)
    add_library(lmlvampSupport MODULE ${soapy_sources})
    target_link_libraries(lmlvampSupport PRIVATE lmlvamp SoapySDR)
    target_compile_definitions(lmlvampSupport PRIVATE LMLVAMP_VERSION="${PROJECT_VERSION}")
    target_compile_options(lmlvampSupport PRIVATE -O1)
    set_target_properties(lmlvampSupport PROPERTIES
        UNITY_BUILD ON CXX_VISIBILITY_PRESET hidden
        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/soapy)
endif()
