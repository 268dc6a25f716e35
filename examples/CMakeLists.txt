cmake_minimum_required(VERSION 3.18)
project(backup LANGUAGES C)

find_package(ktz 1.0 REQUIRED COMPONENTS archive)

add_executable(backup backup.c)
target_link_libraries(backup PRIVATE ktz::archive)
