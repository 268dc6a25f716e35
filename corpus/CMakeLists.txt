add_library(ktz_corpus STATIC source.c)

add_executable(ktz-corpus main.c)
target_link_libraries(ktz-corpus PRIVATE ktz_corpus ktz_theory ktz_cli_common)
