# The tests link these objects a second time, with system calls that fail on request.
ktz_sources(sources .)
add_library(ktz_cli_objects OBJECT ${sources})
target_link_libraries(ktz_cli_objects PUBLIC ktz_cli_common)

add_executable(ktz-cli)
set_target_properties(ktz-cli PROPERTIES OUTPUT_NAME ktz)
target_link_libraries(ktz-cli PRIVATE ktz_cli_objects)
