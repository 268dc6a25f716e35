#include "cli/tar/member/matching.h"

#include "cli/common/message.h"

#include <locale.h>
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

/* Returns the locale to go back to. */
static locale_t use_c_locale(void)
{
    static locale_t bytewise;
    if (bytewise == (locale_t)0) {
        bytewise = cli_need(newlocale(LC_CTYPE_MASK, "C", (locale_t)0));
    }
    return uselocale(bytewise);
}

bool tar_wildcards_match(const char *pattern, const char *name, int flags)
{
    if (is_text(pattern) && is_text(name)) {
        return fnmatch(pattern, name, flags) == 0;
    }
    const locale_t previous = use_c_locale();
    const bool matches = fnmatch(pattern, name, flags) == 0;
    uselocale(previous);
    return matches;
}

int tar_regex_compile(tar_regex *regex, const char *pattern, int flags)
{
    const int code = regcomp(&regex->of_text, pattern, flags);
    regex->has_bytes = false;
    if (REGEXEC_NEEDS_TEXT && code == 0) {
        const locale_t previous = use_c_locale();
        regex->has_bytes = regcomp(&regex->of_bytes, pattern, flags) == 0;
        uselocale(previous);
    }
    return code;
}

bool tar_regex_find(const tar_regex *regex, const char *name, size_t count, regmatch_t *groups,
                    int flags)
{
    if (!regex->has_bytes || is_text(name)) {
        return regexec(&regex->of_text, name, count, groups, flags) == 0;
    }
    const locale_t previous = use_c_locale();
    const bool matches = regexec(&regex->of_bytes, name, count, groups, flags) == 0;
    uselocale(previous);
    return matches;
}

void tar_regex_free(tar_regex *regex)
{
    regfree(&regex->of_text);
    if (regex->has_bytes) {
        regfree(&regex->of_bytes);
    }
}
