# The fuzzer links this part too.
ktz_sources(format_sources format member)
add_library(ktz_tar_format STATIC ${format_sources})
target_link_libraries(ktz_tar_format PUBLIC ktz_archive_internal ktz_cli_common)

ktz_sources(sources . compress create disk extract select)
list(FILTER sources EXCLUDE REGEX "/main\\.c$")

# All but main, so that ktz-compare can turn a directory into the same stream.
add_library(ktz_tar STATIC ${sources})
target_link_libraries(ktz_tar PUBLIC ktz_tar_format PkgConfig::KTZ_ZLIB PkgConfig::KTZ_XXHASH)

add_executable(ktz-tar main.c)
target_link_libraries(ktz-tar PRIVATE ktz_tar)
