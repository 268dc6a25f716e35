#include "cli/tar/selection.h"

#include "cli/tar/names.h"

#include <fnmatch.h>

typedef struct tar_wanted {
    char *name; /* tidy */
    const tar_operand *operand;
    bool found;
} tar_wanted;

static int compare_wanted(const void *a, const void *b)
{
    return strcmp(((const tar_wanted *)a)->name, ((const tar_wanted *)b)->name);
}

void tar_selection_open(tar_selection *selection, const tar_request *request)
{
    const size_t count = request->operands.count;
    tar_wanted *wanted = cli_need(calloc(count + 1, sizeof *wanted));
    *selection = (tar_selection){.request = request, .wanted = wanted, .count = count};
    for (size_t i = 0; i < count; i++) {
        wanted[i].operand = request->operands.items[i];
        wanted[i].name = tar_tidy_name(wanted[i].operand->name);
    }
    qsort(wanted, count, sizeof *wanted, compare_wanted);
    for (size_t i = 0; i < count; i++) {
        const char *special = request->wildcards             ? "*?[\\"
                              : wanted[i].operand->from_list ? ""
                                                             : "*?";
        if (strpbrk(wanted[i].name, special) != NULL) {
            tar_list_add(&selection->patterns, &wanted[i]);
        }
    }
}

/* The same name may have been given more than once. An empty operand, as from a variable that is
 * not set, is no name for the root. */
static const tar_wanted *match_exactly(const tar_selection *selection, const tar_wanted *key)
{
    tar_wanted *all = selection->wanted;
    tar_wanted *hit = bsearch(key, all, selection->count, sizeof *key, compare_wanted);
    const tar_wanted *match = NULL;
    while (hit != NULL && hit > all && compare_wanted(hit - 1, key) == 0) {
        hit--;
    }
    for (; hit != NULL && hit < all + selection->count && compare_wanted(hit, key) == 0; hit++) {
        if (hit->operand->name[0] != '\0') {
            hit->found = true;
            match = hit;
        }
    }
    return match;
}

/* Marks every operand that matches, and returns the closest. */
static const tar_wanted *match_name(const tar_selection *selection, char *name)
{
    const bool recursive = !selection->request->no_recursion;
    const tar_wanted *match = NULL;
    for (size_t i = 0; i < selection->patterns.count; i++) {
        tar_wanted *pattern = selection->patterns.items[i];
        if (fnmatch(pattern->name, name, recursive ? FNM_LEADING_DIR : 0) == 0) {
            pattern->found = true;
            match = pattern;
        }
    }
    const tar_wanted key = {.name = name};
    const size_t length = strlen(name);
    for (size_t end = recursive ? 0 : length; end <= length; end++) {
        const char letter = name[end];
        if (end == 0 || end == length || letter == '/') {
            name[end] = '\0';
            const tar_wanted *hit = match_exactly(selection, &key);
            match = hit != NULL ? hit : match;
            name[end] = letter;
        }
    }
    return match;
}

bool tar_selection_match(tar_selection *selection, struct archive_entry *entry, size_t *root)
{
    const tar_request *request = selection->request;
    *root = request->directories.count;
    if (request->has_operands) {
        char *name = tar_tidy_name(archive_entry_pathname(entry));
        const tar_wanted *match = match_name(selection, name);
        free(name);
        if (match == NULL) {
            return false;
        }
        /* A -C that comes after all the names counts for them too, as with bsdtar. */
        const tar_operand *last = request->operands.items[request->operands.count - 1];
        if (match->operand->directory < last->directory || last->directory == *root) {
            *root = match->operand->directory;
        }
    }
    return archive_match_path_excluded(request->exclusions, entry) <= 0;
}

bool tar_selection_omits_original(tar_selection *selection, struct archive_entry *link)
{
    if (archive_entry_hardlink(link) == NULL) {
        return false;
    }
    struct archive_entry *original = cli_need(archive_entry_new());
    archive_entry_copy_pathname(original, archive_entry_hardlink(link));
    size_t root = 0;
    const bool selected = tar_selection_match(selection, original, &root);
    archive_entry_free(original);
    return !selected;
}

bool tar_selection_report(const tar_selection *selection)
{
    bool all_found = true;
    for (size_t i = 0; i < selection->count; i++) {
        if (!selection->wanted[i].found) {
            cli_error("%s: not found in the archive", selection->wanted[i].operand->name);
            all_found = false;
        }
    }
    return all_found;
}

void tar_selection_close(tar_selection *selection)
{
    for (size_t i = 0; i < selection->count; i++) {
        free(selection->wanted[i].name);
    }
    free(selection->wanted);
    free(selection->patterns.items);
}
