# The papers' mathematics, for ktz-lab and the source generator. None of it is part of libktz.
ktz_sources(sources .)
add_library(ktz_theory STATIC ${sources})
target_link_libraries(ktz_theory PUBLIC ktz_internal PkgConfig::KTZ_DIVSUFSORT PkgConfig::KTZ_GMP m)
