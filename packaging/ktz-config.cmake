# find_package(ktz) gives ktz::ktz and ktz::ktz_static. Where libarchive's development files are
# installed it also gives ktz::archive and ktz::archive_static; COMPONENTS archive insists on them.

include("${CMAKE_CURRENT_LIST_DIR}/ktz-targets.cmake")
set(ktz_ktz_FOUND TRUE)

find_package(LibArchive QUIET)
set(ktz_archive_FOUND ${LibArchive_FOUND})
if(ktz_archive_FOUND)
    include("${CMAKE_CURRENT_LIST_DIR}/ktz-archive-targets.cmake")
endif()

foreach(ktz_component IN LISTS ktz_FIND_COMPONENTS)
    if(ktz_FIND_REQUIRED_${ktz_component} AND NOT ktz_${ktz_component}_FOUND)
        set(ktz_FOUND FALSE)
        set(ktz_NOT_FOUND_MESSAGE
            "No component '${ktz_component}': ktz has 'ktz', and with libarchive-dev 'archive'")
    endif()
endforeach()
