/*
 * What is known of the directory that files are being restored in.
 *
 * A tiny file costs little but its system calls, and several of them are mostly needless: a new
 * file has the right owner already, inherits no ACL, and replaces nothing. One look at the
 * directory can show that for all of its files. The first file goes without the shortcuts, so that
 * a directory with one file costs no more, and so that a file system which refuses owners or modes
 * is noticed.
 */
#ifndef KTZ_CLI_TAR_DISK_PARENT_FACTS_H
#define KTZ_CLI_TAR_DISK_PARENT_FACTS_H

#include "cli/tar/disk/directories.h"

/* When it is zeroed, nothing is known. */
typedef struct tar_parent_facts {
    uint64_t moves;      /* the cursor's count, which tells whether it is still there */
    bool has_taken_file; /* one has been restored there with all its attributes */
    bool is_examined;
    bool is_new;        /* this run has made it */
    bool passes_no_acl; /* and only we could change that */
    dev_t device;
    uint32_t user, group; /* that a new file gets, or TAR_NO_ID if that is in doubt */
} tar_parent_facts;

/* Call it when the cursor has come to a file's directory, which is `parent`. */
void tar_update_parent_facts(tar_parent_facts *facts, const tar_cursor *cursor, int parent,
                             const tar_directories *directories);

/* Whether a regular file that is created there with the member's mode lacks nothing but its times.
 */
bool tar_creation_suffices(const tar_parent_facts *facts, const tar_attribute_options *options,
                           const tar_member *member);

#endif
