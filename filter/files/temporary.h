/* Temporary names. Every file that ktz makes gets its real name only when it is complete, so a
 * failure or a crash never leaves a partial file under that name, and never harms an older one.
 *
 * All names are relative to an open directory. A temporary therefore fits wherever the real name
 * does, and is not affected if the process changes its directory. This is the layer for any kind of
 * file. new_file.h builds on it for a regular file that is given by its path.
 *
 * Calls that return int give 0 or an errno value. */
#ifndef KTZ_FILTER_FILES_TEMPORARY_H
#define KTZ_FILTER_FILES_TEMPORARY_H

#include "codec/base/basics.h"

#include <stdatomic.h>
#include <sys/types.h>

/* Starts zeroed. It can be used again once it has been renamed or discarded. */
typedef struct ktz_temporary {
    atomic_bool on_disk; /* while this is set, the other two fields do not change */
    int directory;       /* the caller keeps it open */
    char name[48];
} ktz_temporary;

/* Makes a directory entry of any kind, as mknodat, symlinkat or linkat do. It must fail with EEXIST
 * if the name is taken. */
typedef int ktz_entry_maker(void *context, int directory, const char *name);

/* Has `make` create an entry under a new name. The name starts with `prefix`, which has at most 20
 * bytes, and ends in ".tmp". */
int ktz_temporary_make(ktz_temporary *temporary, int directory, const char *prefix,
                       ktz_entry_maker *make, void *context);

/* Does the same for a regular file, which it opens for writing. The caller closes *fd. */
int ktz_temporary_create(ktz_temporary *temporary, int directory, const char *prefix, mode_t mode,
                         int *fd);

/* Gives such a name to a file from ktz_open_unnamed. */
int ktz_temporary_link(ktz_temporary *temporary, int directory, const char *prefix, int fd);

/* Gives the entry its real name, in one step. Without `replace`, it fails with EEXIST if that name
 * is taken. After a failure the temporary is still there.
 *
 * Renaming does nothing if both names are hard links to one file. A caller whose `make` links to an
 * existing file should use ktz_temporary_rename_link, which then removes the temporary name. */
int ktz_temporary_rename(ktz_temporary *temporary, const char *name, bool replace);
int ktz_temporary_rename_link(ktz_temporary *temporary, const char *name, bool replace);

/* Deletes the entry, unless it has been renamed. It is safe to call from a signal handler. */
void ktz_temporary_discard(ktz_temporary *temporary);

/* Makes the names in a directory survive a crash. `directory` may be open only to search. */
int ktz_sync_directory(int directory);

#endif
