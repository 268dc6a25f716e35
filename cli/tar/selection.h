/* Which members the names on the command line, and the exclusions, select. */
#ifndef KTZ_CLI_TAR_SELECTION_H
#define KTZ_CLI_TAR_SELECTION_H

#include "cli/tar/request.h"

typedef struct tar_selection {
    const tar_request *request;
    struct tar_wanted *wanted; /* sorted by name */
    size_t count;
    tar_list patterns; /* those of `wanted` that have wildcards */
} tar_selection;

void tar_selection_open(tar_selection *selection, const tar_request *request);

/* For a selected member, sets *root to the number of the directory that it belongs in. */
bool tar_selection_match(tar_selection *selection, struct archive_entry *entry, size_t *root);

/* Whether the member is a hard link to one that is not selected. */
bool tar_selection_omits_original(tar_selection *selection, struct archive_entry *link);

/* Names each operand that has matched nothing, and is false if there is one. */
bool tar_selection_report(const tar_selection *selection);

void tar_selection_close(tar_selection *selection);

#endif
