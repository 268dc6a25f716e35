# The libraries that ktz builds on, each as an imported target.

set(THREADS_PREFER_PTHREAD_FLAG ON)
find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)

pkg_check_modules(KTZ_DIVSUFSORT REQUIRED IMPORTED_TARGET GLOBAL libdivsufsort)
pkg_check_modules(KTZ_ISAL REQUIRED IMPORTED_TARGET GLOBAL libisal)
pkg_check_modules(KTZ_LIBARCHIVE REQUIRED IMPORTED_TARGET GLOBAL libarchive)
if(KTZ_BUILD_PROGRAMS)
    pkg_check_modules(KTZ_ZSTD REQUIRED IMPORTED_TARGET libzstd)
    pkg_check_modules(KTZ_BROTLI REQUIRED IMPORTED_TARGET libbrotlienc libbrotlidec)
    pkg_check_modules(KTZ_ZLIB REQUIRED IMPORTED_TARGET zlib)
    pkg_check_modules(KTZ_XXHASH REQUIRED IMPORTED_TARGET libxxhash)
    pkg_check_modules(KTZ_GMP REQUIRED IMPORTED_TARGET gmp)
endif()
if(KTZ_BUILD_TESTS)
    pkg_check_modules(KTZ_CUNIT REQUIRED IMPORTED_TARGET cunit)
endif()
