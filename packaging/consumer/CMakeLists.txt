# A project that uses ktz, as packaging/check builds it: from the installed package, or by
# FetchContent if KTZ_GIT_URL is set.
cmake_minimum_required(VERSION 3.18)
project(consumer LANGUAGES C CXX)

if(KTZ_GIT_URL)
    include(FetchContent)
    FetchContent_Declare(ktz GIT_REPOSITORY ${KTZ_GIT_URL} GIT_TAG main)
    FetchContent_MakeAvailable(ktz)
else()
    find_package(ktz 1.0 REQUIRED)
endif()

set(CMAKE_CXX_STANDARD 11)
add_compile_options(-Wall -Wextra -Wpedantic -Werror)

add_executable(consumer consumer.cpp)
target_link_libraries(consumer PRIVATE ktz::archive ktz::ktz)
add_executable(consumer_static consumer.cpp)
target_link_libraries(consumer_static PRIVATE ktz::archive_static ktz::ktz_static)
