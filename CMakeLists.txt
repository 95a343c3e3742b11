# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.22)
project(
    gr-sparse_ofdm
    VERSION 1.0.0
    DESCRIPTION "An OFDM link for sparse, fast-fading channels"
    LANGUAGES CXX C)

option(SPARSE_OFDM_KERNELS_ONLY "Build the kernels alone, without GNU Radio or Python" OFF)
option(SPARSE_OFDM_TESTS "Build the C++ tests" OFF)
option(SPARSE_OFDM_FUZZERS "Build the libFuzzer programs, with Clang" OFF)
option(SPARSE_OFDM_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
add_compile_options(-Wall -Wextra $<$<BOOL:${SPARSE_OFDM_WERROR}>:-Werror>)

list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(GNUInstallDirs)

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
pkg_check_modules(fftw3f REQUIRED IMPORTED_TARGET fftw3f)
pkg_check_modules(highway REQUIRED IMPORTED_TARGET libhwy>=1.0)

add_subdirectory(lib/dsp)
if(NOT SPARSE_OFDM_KERNELS_ONLY)
    include(FindGnuradioAndItsPython)
    add_subdirectory(lib/blocks)
    add_subdirectory(python/sparse_ofdm)
    include(Install)
endif()
if(SPARSE_OFDM_TESTS)
    enable_testing()
    add_subdirectory(tests/cpp)
    if(NOT SPARSE_OFDM_KERNELS_ONLY)
        add_subdirectory(tests/soapy)
    endif()
endif()
if(SPARSE_OFDM_FUZZERS)
    add_subdirectory(tests/fuzz)
endif()
