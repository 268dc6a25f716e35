/* Makes single files. Each is finished under a temporary name and then renamed, so a file that
 * fails half way neither stays nor replaces another. */
#ifndef KTZ_CLI_TAR_DISK_H
#define KTZ_CLI_TAR_DISK_H

#include "cli/tar/places.h"
#include "cli/tar/request.h"

/* In order of gravity. All but TAR_UNREADABLE have been reported. */
typedef enum tar_outcome {
    TAR_DONE,
    TAR_FLAWED,    /* it is there, without some of its attributes */
    TAR_FAILED,    /* it is not there */
    TAR_UNREADABLE /* nor is it, and the archive has failed */
} tar_outcome;

/* A member and its place. */
typedef struct tar_target {
    const char *name; /* for messages */
    tar_place place;
} tar_target;

/* The calls that take it change the working directory. */
typedef struct tar_disk {
    const tar_request *request;
    struct archive *writer;
} tar_disk;

void tar_disk_open(tar_disk *disk, const tar_request *request);
void tar_disk_close(tar_disk *disk);

/* For anything but a directory or a hard link. The data comes from `source`. */
tar_outcome tar_disk_write(tar_disk *disk, const tar_target *target, struct archive_entry *entry,
                           struct archive *source);

tar_outcome tar_disk_link(const tar_target *target, const tar_place *original,
                          const char *original_name);

/* The directory stays open to its owner until tar_disk_finish_directory. */
tar_outcome tar_disk_make_directory(const tar_target *target, struct archive_entry *entry);
tar_outcome tar_disk_finish_directory(tar_disk *disk, const tar_target *target,
                                      struct archive_entry *entry);

#endif
