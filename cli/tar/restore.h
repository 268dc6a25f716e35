/* Restores members beneath the target directories, and nowhere else. */
#ifndef KTZ_CLI_TAR_RESTORE_H
#define KTZ_CLI_TAR_RESTORE_H

#include "cli/tar/disk.h"

#include <sys/stat.h>

typedef struct tar_restore {
    const tar_request *request;
    struct archive *source;
    struct stat source_file;

    tar_disk disk;
    tar_list directories; /* which get their attributes at the end */
    void *cpio_files;     /* a tree of those that have several names */
    void *failed_names;   /* a tree of those on the disk whose last member was not restored */
    bool told_of_slash;
    bool failed; /* at something that no outcome has told of */
} tar_restore;

void tar_restore_open(tar_restore *restore, const tar_request *request, struct archive *source,
                      const struct stat *source_file);

/* `root` stays open until tar_restore_close. `lone_link` marks a hard link to a member that is not
 * being extracted. */
tar_outcome tar_restore_member(tar_restore *restore, int root, struct archive_entry *entry,
                               bool lone_link);

/* Finishes the directories. `partial` says that members were passed over or not reached. False if
 * it has printed an error. */
bool tar_restore_close(tar_restore *restore, bool partial);

#endif
