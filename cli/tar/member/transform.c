#include "cli/tar/member/transform.h"

#include "cli/tar/member/matching.h"
#include "cli/tar/member/path.h"
#include "cli/tar/member/storage.h"

#include <ctype.h>

/* The whole match, and the groups \1 to \9. */
#define GROUPS 10
#define FLAGS_PREFIX "flags="

typedef enum scope {
    SCOPE_NAME = 1,
    SCOPE_SYMLINK = 2,
    SCOPE_HARD_LINK = 4
} scope;

typedef struct rule {
    tar_regex *regex;
    char *replacement;
    char delimiter;
    uint32_t scopes_off;
    size_t first_match; /* the first one to replace, counted from 1 */
    bool global;
} rule;

/* ---- Parsing ---- */

static _Noreturn void refuse(const char *expressions, const char *reason)
{
    cli_usage_error("--transform: '%s': %s", expressions, reason);
}

static bool apply_scope_flag(char flag, uint32_t *scopes_off)
{
    static const char letters[] = "rsh";
    const char *letter = strchr(letters, tolower((unsigned char)flag));
    if (letter != NULL) {
        const uint32_t bit = 1U << (letter - letters);
        *scopes_off = flag == *letter ? *scopes_off & ~bit : *scopes_off | bit;
    }
    return letter != NULL;
}

/* Returns the text up to the next delimiter that no backslash protects, and moves past that. */
static char *take_field(const char *expressions, const char **next, char delimiter)
{
    const char *start = *next;
    const char *end = start;
    while (*end != '\0' && *end != delimiter) {
        end += end[0] == '\\' && end[1] != '\0' ? 2 : 1;
    }
    if (*end == '\0') {
        refuse(expressions, "an expression has the form s/REGEX/REPLACEMENT/FLAGS");
    }
    *next = end + 1;
    return cli_need(strndup(start, (size_t)(end - start)));
}

/* Returns the flags for regcomp. */
static int take_flags(const char *expressions, const char **next, rule *result)
{
    int regex_flags = 0;
    while (**next != '\0' && **next != ';') {
        if (isdigit((unsigned char)**next)) {
            char *end = NULL;
            result->first_match = strtoul(*next, &end, 10);
            *next = end;
            continue;
        }
        const char flag = *(*next)++;
        if (strchr("gix", flag) == NULL && !apply_scope_flag(flag, &result->scopes_off)) {
            refuse(expressions, "the flags are g, i, x, a number, and r, s, h, R, S or H");
        }
        result->global |= flag == 'g';
        regex_flags |= flag == 'i' ? REG_ICASE : flag == 'x' ? REG_EXTENDED : 0;
    }
    return regex_flags;
}

static void check_references(const char *expressions, const rule *result)
{
    for (const char *next = result->replacement; (next = strchr(next, '\\')) != NULL; next += 2) {
        if (isdigit((unsigned char)next[1]) &&
            (size_t)(next[1] - '0') > result->regex->of_text.re_nsub) {
            refuse(expressions, "the replacement refers to a group that the regex does not have");
        }
    }
}

static void take_rule(tar_transforms *transforms, const char *expressions, const char **next)
{
    if (**next != 's' || (*next)[1] == '\0') {
        refuse(expressions, "an expression has the form s/REGEX/REPLACEMENT/FLAGS");
    }
    rule *result = TAR_PUSH(transforms->rules, rule);
    *result = (rule){.regex = cli_need(malloc(sizeof(tar_regex))),
                     .delimiter = (*next)[1],
                     .scopes_off = transforms->scopes_off};
    *next += 2;
    char *pattern = take_field(expressions, next, result->delimiter);
    result->replacement = take_field(expressions, next, result->delimiter);
    const int code =
        tar_regex_compile(result->regex, pattern, take_flags(expressions, next, result));
    if (code != 0) {
        char reason[200];
        regerror(code, &result->regex->of_text, reason, sizeof reason);
        refuse(expressions, reason);
    }
    /* GNU tar replaces only one match of a regex that is anchored at either end. */
    result->global &= *pattern == '\0' || (*pattern != '^' && pattern[strlen(pattern) - 1] != '$');
    free(pattern);
    check_references(expressions, result);
}

void tar_transforms_add(tar_transforms *transforms, const char *expressions)
{
    for (const char *next = expressions; *next != '\0'; next += *next == ';') {
        if (strncmp(next, FLAGS_PREFIX, strlen(FLAGS_PREFIX)) != 0) {
            take_rule(transforms, expressions, &next);
            continue;
        }
        transforms->scopes_off = SCOPE_NAME | SCOPE_SYMLINK | SCOPE_HARD_LINK;
        for (next += strlen(FLAGS_PREFIX); *next != '\0' && *next != ';'; next++) {
            if (!apply_scope_flag(*next, &transforms->scopes_off)) {
                refuse(expressions, "flags= takes r, s, h, R, S and H");
            }
        }
    }
}

void tar_transforms_free(tar_transforms *transforms)
{
    for (size_t i = 0; i < transforms->rules.count; i++) {
        rule *each = &KTZ_ARRAY_ITEMS(transforms->rules, rule)[i];
        tar_regex_free(each->regex);
        free(each->regex);
        free(each->replacement);
    }
    ktz_array_free(&transforms->rules);
}

/* ---- Replacing ---- */

/* The text that is being made, with the state of the escapes that change case. */
typedef struct output {
    ktz_array text;
    char lasting_case; /* 'U' or 'L' until the next \E */
    char next_case;    /* 'u' or 'l', for one byte */
} output;

static void put_cased(output *result, const char *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        const int byte = (unsigned char)bytes[i];
        const int wanted =
            toupper(result->next_case != 0 ? result->next_case : result->lasting_case);
        const uint8_t cased = (uint8_t)(wanted == 'U'   ? toupper(byte)
                                        : wanted == 'L' ? tolower(byte)
                                                        : byte);
        tar_append(&result->text, &cased, 1);
        result->next_case = 0;
    }
}

static void put_group(output *result, const char *input, regmatch_t group)
{
    if (group.rm_so >= 0) {
        put_cased(result, input + group.rm_so, (size_t)(group.rm_eo - group.rm_so));
    }
}

static void put_replacement(output *result, const rule *self, const char *input,
                            const regmatch_t *groups)
{
    static const char letters[] = "abfnrtv\\&";
    static const char bytes[] = "\a\b\f\n\r\t\v\\&";
    for (const char *next = self->replacement; *next != '\0'; next++) {
        if (*next == '&') {
            put_group(result, input, groups[0]);
        } else if (*next != '\\' || *++next == self->delimiter) {
            put_cased(result, next, 1);
        } else if (isdigit((unsigned char)*next)) {
            put_group(result, input, groups[*next - '0']);
        } else if (strchr("ULE", *next) != NULL) {
            result->lasting_case = *next;
        } else if (strchr("ul", *next) != NULL) {
            result->next_case = *next;
        } else if (strchr(letters, *next) != NULL) {
            put_cased(result, &bytes[strchr(letters, *next) - letters], 1);
        } else {
            put_cased(result, next - 1, 2);
        }
    }
    result->lasting_case = result->next_case = 0;
}

/* As in sed, an empty match does not count if it touches the match before it. */
static char *apply_rule(const rule *self, const char *input)
{
    output result = {0};
    regmatch_t groups[GROUPS];
    size_t matches = 0;
    const char *rest = input;
    const char *last_end = NULL;
    while (*input != '\0' &&
           tar_regex_find(self->regex, rest, GROUPS, groups, rest > input ? REG_NOTBOL : 0)) {
        const char *start = rest + groups[0].rm_so;
        const char *end = rest + groups[0].rm_eo;
        const bool replaces = end != last_end && ++matches >= self->first_match;
        tar_append(&result.text, rest, (size_t)((replaces ? start : end) - rest));
        if (replaces) {
            put_replacement(&result, self, rest, groups);
        }
        rest = last_end = end;
        if (*rest == '\0' || (replaces && !self->global)) {
            break;
        }
        if (start == end) {
            tar_append(&result.text, rest++, 1);
        }
    }
    tar_append_text(&result.text, rest);
    return tar_as_text(&result.text);
}

/* Takes over `text`, and returns the result. */
static char *apply_rules(const tar_transforms *transforms, char *text, scope kind)
{
    for (size_t i = 0; i < transforms->rules.count; i++) {
        const rule *each = &KTZ_ARRAY_ITEMS(transforms->rules, rule)[i];
        if ((each->scopes_off & kind) == 0) {
            char *changed = apply_rule(each, text);
            free(text);
            text = changed;
        }
    }
    return text;
}

char *tar_transform_name(const tar_transforms *transforms, const char *name)
{
    const size_t length = tar_trimmed_length(name);
    char *changed = apply_rules(transforms, cli_need(strndup(name, length)), SCOPE_NAME);
    if (name[length] == '\0' || (*changed != '\0' && changed[strlen(changed) - 1] == '/')) {
        return changed;
    }
    char *directory = cli_format("%s/", *changed != '\0' ? changed : ".");
    free(changed);
    return directory;
}

void tar_transform_link_target(const tar_transforms *transforms, tar_member *member)
{
    if (member->link_target != NULL) {
        member->link_target = apply_rules(transforms, member->link_target,
                                          member->is_hard_link ? SCOPE_HARD_LINK : SCOPE_SYMLINK);
    }
}

void tar_transform_member(const tar_transforms *transforms, tar_member *member)
{
    if (transforms->rules.count > 0) {
        char *name = tar_transform_name(transforms, member->name);
        free(member->name);
        member->name = name;
        tar_transform_link_target(transforms, member);
    }
}
