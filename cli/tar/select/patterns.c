#include "cli/tar/select/patterns.h"

#include "cli/tar/member/matching.h"
#include "cli/tar/member/storage.h"

/* A glob's text is kept with this in front, which matches any leading directories. */
#define ANY_PARENTS "*/"
#define ANY_PARENTS_LENGTH (sizeof ANY_PARENTS - 1)

/* ---- Building the set ---- */

bool tar_has_wildcards(const char *text)
{
    while (*text != '\0' && strchr("*?[", *text) == NULL) {
        text += text[0] == '\\' && text[1] != '\0' ? 2 : 1;
    }
    return *text != '\0';
}

void tar_patterns_add(tar_patterns *set, const char *text, tar_match_rules rules, size_t id)
{
    const bool has_wildcards = rules.wildcards && tar_has_wildcards(text);
    const bool is_literal = !has_wildcards && !rules.ignore_case;
    ktz_array kept = {0};
    tar_append_text(&kept, is_literal ? "" : ANY_PARENTS);
    for (; *text != '\0'; text++) {
        if (!has_wildcards) {
            /* Escapes are undone here. fnmatch, which is what folds case, then needs its own. */
            text += rules.wildcards && text[0] == '\\' && text[1] != '\0';
            tar_append_text(&kept, !is_literal && strchr("*?[\\", *text) != NULL ? "\\" : "");
        }
        tar_append(&kept, text, 1);
    }
    const tar_pattern pattern = {tar_as_text(&kept), kept.count, rules, is_literal, id};
    if (is_literal) {
        *TAR_PUSH(set->literals, tar_pattern) = pattern;
        set->longest_literal = ktz_max(set->longest_literal, pattern.length);
        set->has_unanchored_literal |= !rules.anchored;
    } else {
        *TAR_PUSH(set->globs, tar_pattern) = pattern;
    }
}

static int compare_text(const tar_pattern *pattern, const char *text, size_t length)
{
    return pattern->length != length ? (pattern->length > length) - (pattern->length < length)
                                     : memcmp(pattern->text, text, length);
}

static int compare_patterns(const void *a, const void *b)
{
    const tar_pattern *second = b;
    return compare_text(a, second->text, second->length);
}

void tar_patterns_sort(tar_patterns *set)
{
    tar_sort(&set->literals, sizeof(tar_pattern), compare_patterns);
}

size_t tar_patterns_count(const tar_patterns *set)
{
    return set->literals.count + set->globs.count;
}

static void free_patterns(ktz_array *patterns)
{
    for (size_t i = 0; i < patterns->count; i++) {
        free(KTZ_ARRAY_ITEMS(*patterns, tar_pattern)[i].text);
    }
    ktz_array_free(patterns);
}

void tar_patterns_free(tar_patterns *set)
{
    free_patterns(&set->literals);
    free_patterns(&set->globs);
}

/* ---- Matching ---- */

typedef struct search {
    const tar_patterns *set;
    const char *name;
    size_t length;
    bool is_directory;
    tar_match_handler *handler;
    void *context;
} search;

/* Tries the literals that equal the bytes of the name from `start` to `end`. */
static void look_up(const search *self, size_t start, size_t end)
{
    const tar_pattern *literals = self->set->literals.items;
    const size_t count = self->set->literals.count;
    const char *text = self->name + start;
    size_t low = 0;
    for (size_t high = count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (compare_text(&literals[middle], text, end - start) < 0) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    for (; low < count && compare_text(&literals[low], text, end - start) == 0; low++) {
        const tar_match_rules *rules = &literals[low].rules;
        const bool end_fits = end < self->length ? rules->includes_contents
                                                 : self->is_directory || !rules->directories_only;
        if (end_fits && (start == 0 || !rules->anchored)) {
            self->handler(self->context, &literals[low]);
        }
    }
}

/* An empty literal stands for the top directory, which contains every name. */
static void match_literals(const search *self)
{
    look_up(self, 0, 0);
    for (size_t start = 0; start < self->length;) {
        const size_t last = ktz_min(self->length, start + self->set->longest_literal);
        for (size_t end = start + 1; end <= last; end++) {
            if (end == self->length || self->name[end] == '/') {
                look_up(self, start, end);
            }
        }
        if (!self->set->has_unanchored_literal) {
            return;
        }
        start += strcspn(self->name + start, "/") + 1;
    }
}

/* If wildcards stop at slashes, a glob can span only so many components. It is compared with one
 * more than that, so that the time does not grow with the rest of a deep name. */
static bool matches_from(const char *text, const char *name, int flags)
{
    if ((flags & FNM_PATHNAME) == 0) {
        return tar_wildcards_match(text, name, flags);
    }
    size_t length = strcspn(name, "/");
    for (const char *slash = text; slash != NULL && name[length] == '/';
         slash = strchr(slash + 1, '/')) {
        length += 1 + strcspn(name + length + 1, "/");
    }
    char *start = cli_need(strndup(name, length));
    const bool matches = tar_wildcards_match(text, start, flags);
    free(start);
    return matches;
}

static bool glob_matches(const tar_pattern *glob, const char *name)
{
    const tar_match_rules *rules = &glob->rules;
    const int flags = (rules->includes_contents ? FNM_LEADING_DIR : 0) |
                      (rules->ignore_case ? FNM_CASEFOLD : 0) |
                      (rules->wildcards_stop_at_slash ? FNM_PATHNAME : 0);
    const char *text = glob->text + ANY_PARENTS_LENGTH;
    if (tar_wildcards_match(text, name, flags)) {
        return true;
    }
    if (rules->anchored) {
        return false;
    }
    /* One call is much quicker on a deep name than one for each directory. */
    if (!rules->wildcards_stop_at_slash && strstr(name, "//") == NULL) {
        return tar_wildcards_match(glob->text, name, flags);
    }
    for (const char *slash = name; (slash = strchr(slash, '/')) != NULL; slash++) {
        if (slash[1] != '/' && matches_from(text, slash + 1, flags)) {
            return true;
        }
    }
    return false;
}

/* For a pattern of directories and a file that is none: whether the file lies in one. */
static bool glob_matches_parent(const tar_pattern *glob, const char *name)
{
    const char *slash = strrchr(name, '/');
    if (slash == NULL || !glob->rules.includes_contents) {
        return false;
    }
    char *parent = cli_need(strndup(name, (size_t)(slash - name)));
    const bool matches = glob_matches(glob, parent);
    free(parent);
    return matches;
}

void tar_patterns_match(const tar_patterns *set, const char *name, bool is_directory,
                        tar_match_handler *handler, void *context)
{
    if (set->literals.count > 0) {
        match_literals(&(search){set, name, strlen(name), is_directory, handler, context});
    }
    for (size_t i = 0; i < set->globs.count; i++) {
        const tar_pattern *glob = &KTZ_ARRAY_ITEMS(set->globs, tar_pattern)[i];
        if (glob->rules.directories_only && !is_directory ? glob_matches_parent(glob, name)
                                                          : glob_matches(glob, name)) {
            handler(context, glob);
        }
    }
}
