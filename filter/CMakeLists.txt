ktz_sources(sources . members)

# The programs and the tests link this one, in which internal names can still be reached.
add_library(ktz_archive_internal STATIC ${sources})
target_include_directories(ktz_archive_internal PUBLIC include)
target_link_libraries(ktz_archive_internal PUBLIC ktz_internal PkgConfig::KTZ_LIBARCHIVE)
