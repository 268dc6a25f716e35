/* Decides where each member goes and whether it may go there, and has it restored. */
#ifndef KTZ_CLI_TAR_EXTRACT_RESTORE_H
#define KTZ_CLI_TAR_EXTRACT_RESTORE_H

#include "cli/tar/extract/cpio_links.h"
#include "cli/tar/options.h"

/* It must not move. */
typedef struct tar_restore {
    const tar_options *options;
    struct stat archive_file;
    tar_disk disk;
    tar_cpio_links cpio_links;
    tar_name_set failed_names;  /* those on the disk whose last member was not restored */
    tar_name_set skipped_names; /* those that --skip-old-files has left as they were */
    tar_name_set new_names;     /* those that this run has restored, with -k */
    bool told_of_slash;
} tar_restore;

/* A member on its way to the disk. */
typedef struct tar_extraction {
    tar_member *member; /* may be left empty, unless the outcome is TAR_UNREADABLE */
    tar_contents contents;
    size_t root;
    int format;     /* libarchive's ARCHIVE_FORMAT_ code */
    bool lone_link; /* it is a hard link to a member that is not being extracted */
} tar_extraction;

void tar_restore_open(tar_restore *restore, const tar_options *options, tar_roots *roots,
                      const struct stat *archive_file);

/* Tells of a member that is not selected. A directory's mode still counts if it has to be made. */
void tar_restore_pass_over(tar_restore *restore, const tar_member *member);

tar_outcome tar_restore_member(tar_restore *restore, const tar_extraction *extraction);

/* Finishes the directories. `partial` says that members were passed over or not reached. Returns
 * false if it has printed an error. */
bool tar_restore_close(tar_restore *restore, bool partial);

#endif
