/*
 * Wildcards and regular expressions for names of any bytes. If a name or a pattern is not text in
 * the locale, musl finds no match or never returns, so it is given them in the C locale.
 */
#ifndef KTZ_CLI_TAR_MEMBER_MATCHING_H
#define KTZ_CLI_TAR_MEMBER_MATCHING_H

#include "codec/base/basics.h"

#include <fnmatch.h>
#include <regex.h>

/* `flags` are fnmatch's. */
bool tar_wildcards_match(const char *pattern, const char *name, int flags);

typedef struct tar_regex {
    regex_t of_text;
    regex_t of_bytes;
    bool has_bytes;
} tar_regex;

/* As regcomp. For the reason of a failure, give `of_text` to regerror. */
int tar_regex_compile(tar_regex *regex, const char *pattern, int flags);

/* As regexec, but returns whether there is a match. */
bool tar_regex_find(const tar_regex *regex, const char *name, size_t count, regmatch_t *groups,
                    int flags);

void tar_regex_free(tar_regex *regex);

#endif
