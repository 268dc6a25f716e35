add_library(ktz_corpus STATIC source.c)
