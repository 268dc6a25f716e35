# What users get: the public libraries, what is installed, and the Debian package.

option(KTZ_INSTALL "Add ktz's files to what is installed" ${KTZ_IS_TOP_LEVEL})

include(Libraries.cmake)
if(KTZ_INSTALL)
    include(Install.cmake)
endif()
if(KTZ_INSTALL AND KTZ_IS_TOP_LEVEL AND KTZ_BUILD_PROGRAMS)
    include(Debian.cmake)
endif()
