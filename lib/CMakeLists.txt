# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(gnuradio-lmlvamp SHARED ${sources})
target_include_directories(gnuradio-lmlvamp
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>)
target_link_libraries(gnuradio-lmlvamp
    PUBLIC gnuradio::gnuradio-runtime gnuradio::gnuradio-fft Eigen3::Eigen
    PRIVATE hwy::hwy Threads::Threads)
# No complex number here is infinite, so products need not check for that.
target_compile_options(gnuradio-lmlvamp PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
# The vector code uses operators, which sizeless vectors lack; NEON serves those processors.
target_compile_definitions(gnuradio-lmlvamp PRIVATE
    "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|arm64)$")
    # Plain NEON alone. Highway's other variants ask for AES, which a Raspberry Pi 4 lacks, and GCC
    # cannot inline them into implicit constructors. The second name tells an old Highway the same.
    target_compile_definitions(gnuradio-lmlvamp PRIVATE HWY_COMPILE_ONLY_STATIC TOOLCHAIN_MISS_SYS_AUXV_H)
endif()
set_target_properties(gnuradio-lmlvamp PROPERTIES DEFINE_SYMBOL gnuradio_lmlvamp_EXPORTS)
