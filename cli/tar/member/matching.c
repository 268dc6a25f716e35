#include "cli/tar/member/matching.h"

#include "cli/tar/member/charset.h"

#include <stdlib.h>

/* glibc's regexec passes over a byte that is no character, and GNU tar's results depend on that. */
#ifdef __GLIBC__
#define REGEXEC_NEEDS_TEXT false
#else
#define REGEXEC_NEEDS_TEXT true
#endif

static bool is_text(const char *bytes)
{
    while (*bytes != '\0' && (uint8_t)*bytes < 0x80) {
        bytes++;
    }
    return *bytes == '\0' || mbstowcs(NULL, bytes, 0) != (size_t)-1;
}

bool tar_wildcards_match(const char *pattern, const char *name, int flags)
{
    if (is_text(pattern) && is_text(name)) {
        return fnmatch(pattern, name, flags) == 0;
    }
    const tar_charset previous = tar_use_charset(TAR_BYTES);
    const bool matches = fnmatch(pattern, name, flags) == 0;
    tar_use_charset(previous);
    return matches;
}

int tar_regex_compile(tar_regex *regex, const char *pattern, int flags)
{
    const int code = regcomp(&regex->of_text, pattern, flags);
    regex->has_bytes = false;
    if (REGEXEC_NEEDS_TEXT && code == 0) {
        const tar_charset previous = tar_use_charset(TAR_BYTES);
        regex->has_bytes = regcomp(&regex->of_bytes, pattern, flags) == 0;
        tar_use_charset(previous);
    }
    return code;
}

bool tar_regex_find(const tar_regex *regex, const char *name, size_t count, regmatch_t *groups,
                    int flags)
{
    if (!regex->has_bytes || is_text(name)) {
        return regexec(&regex->of_text, name, count, groups, flags) == 0;
    }
    const tar_charset previous = tar_use_charset(TAR_BYTES);
    const bool matches = regexec(&regex->of_bytes, name, count, groups, flags) == 0;
    tar_use_charset(previous);
    return matches;
}

void tar_regex_free(tar_regex *regex)
{
    regfree(&regex->of_text);
    if (regex->has_bytes) {
        regfree(&regex->of_bytes);
    }
}
