# packaging/check goes on from here, with the Debian package.
add_executable(example-backup ${PROJECT_SOURCE_DIR}/examples/backup.c)
target_link_libraries(example-backup PRIVATE ktz::archive)
set_target_properties(example-backup PROPERTIES
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)

ktz_script_test(example)
ktz_script_test(install LABELS plain)
