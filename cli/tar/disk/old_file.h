/* Gives an existing file new contents, for --overwrite. The file keeps its inode, so its other
 * names and any bind mount of it show the new contents too. */
#ifndef KTZ_CLI_TAR_DISK_OLD_FILE_H
#define KTZ_CLI_TAR_DISK_OLD_FILE_H

#include "cli/tar/member/name_set.h"

/* The caller closes both. */
typedef struct tar_old_file {
    int fd;
    int scratch; /* an empty file without a name, for the caller to write the contents to */
} tar_old_file;

/* Returns false, and leaves nothing open, unless the name is a regular file that this user owns and
 * can write to. No symbolic link is followed. */
bool tar_open_old_file(tar_old_file *file, tar_name_set *claimed, int parent, const char *name);

/* `claimed` holds the files with several names that already stand for a member. Such a file is not
 * opened for another member, whose contents would then appear under the first one's name too. This
 * adds one that the run has linked to. */
void tar_claim_file(tar_name_set *claimed, int parent, const char *name);

/* Makes the file private, since its old mode may give more than the new one, and copies the scratch
 * file into it with its holes. Returns 0 or an errno value. */
int tar_fill_old_file(const tar_old_file *file);

#endif
