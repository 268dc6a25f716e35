cmake_minimum_required(VERSION 3.18)
project(ktz VERSION 1.1.0 LANGUAGES C
        DESCRIPTION "A compressor for backups that plugs into libarchive")

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" KTZ_IS_TOP_LEVEL)
option(KTZ_BUILD_PROGRAMS "Build the programs as well as the libraries" ${KTZ_IS_TOP_LEVEL})
option(KTZ_BUILD_TESTS "Build the tests (needs CUnit)" OFF)
option(KTZ_WERROR "Treat compiler warnings as errors" OFF)
set(KTZ_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

if(KTZ_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(GNUInstallDirs)
include(cmake/Compiler.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Targets.cmake)

add_subdirectory(codec)
ktz_add_subdirectories(filter)
if(KTZ_BUILD_PROGRAMS)
    ktz_add_subdirectories(codec/theory cli/common cli/report cli/ktz cli/tar cli/compare cli/lab
                           filter/plugin cli/run corpus)
endif()
if(KTZ_BUILD_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
ktz_add_subdirectories(packaging)
