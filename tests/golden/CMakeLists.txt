add_executable(ktz-shapes shapes_main.c)
set_target_properties(ktz-shapes PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)

ktz_script_test(small)
ktz_script_test(large LABELS plain)
