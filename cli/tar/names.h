/* Member names: their bytes, their parts, and how they are shown. */
#ifndef KTZ_CLI_TAR_NAMES_H
#define KTZ_CLI_TAR_NAMES_H

#include "cli/common/message.h"

#include <archive.h>
#include <archive_entry.h>

/* libarchive converts names by the thread's locale, but a name on disk is bytes, which must come
 * back the same under any. Headers are written in TAR_UTF8, where a name that is not UTF-8 is
 * marked as binary. They are read in TAR_BYTES, where conversion fails and leaves the name alone:
 * in UTF-8 it would compose accents. */
typedef enum tar_charset {
    TAR_USER,
    TAR_BYTES,
    TAR_UTF8
} tar_charset;

/* Returns the one that was in use. */
tar_charset tar_use_charset(tar_charset charset);

/* Whether libarchive's last warning says no more than that it left a name alone. */
bool tar_is_charset_warning(struct archive *archive);

/* Prints "NAME: " and libarchive's last error. Returns false. */
bool tar_archive_error(const char *name, struct archive *archive);

/* Where the name goes on after its first `count` parts, and after any slashes. */
const char *tar_skip_parts(const char *name, size_t count);

/* Where the name goes on after its last ".." part, and after any slashes. */
const char *tar_skip_parents(const char *name);

/* The name with no "." part and no slash to spare, to be freed. It may be empty. */
char *tar_tidy_name(const char *name);

/* For what tar users expect to be told, but is not worth a mail from cron. */
void tar_remark(const char *name, const char *text);

/* One line for the member, like those of GNU tar. */
void tar_print_member(FILE *stream, struct archive_entry *entry, bool details, bool numeric_owner);

#endif
