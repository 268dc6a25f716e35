/* Makes files on the disk. Each is finished under a temporary name, or with no name, before it gets
 * its own. So a file that fails half way neither stays nor replaces another. */
#ifndef KTZ_CLI_TAR_DISK_DISK_H
#define KTZ_CLI_TAR_DISK_DISK_H

#include "cli/tar/disk/parent_facts.h"
#include "cli/tar/format/read_step.h"
#include "filter/files/temporary.h"

/* In order of gravity. All but TAR_UNREADABLE have been reported. */
typedef enum tar_outcome {
    TAR_DONE,
    TAR_FLAWED,    /* it is there, without some of its attributes */
    TAR_FAILED,    /* it is not there */
    TAR_UNREADABLE /* it is not there, because its contents could not be read */
} tar_outcome;

typedef struct tar_contents {
    tar_step (*read_chunk)(void *context, tar_chunk *chunk); /* NULL for an empty file */
    void *context;
} tar_contents;

/* How to treat what is on the disk already. */
typedef struct tar_disk_rules {
    bool keep_old_files;
    bool keep_old_directories;
    bool write_in_place;
    tar_link_rule links;
} tar_disk_rules;

/* Whether a file system has unnamed files, and can give them names. */
typedef struct tar_unnamed_trial {
    bool is_done;
    dev_t device;
    bool has_passed;
} tar_unnamed_trial;

/* It must not move. */
typedef struct tar_disk {
    const tar_attribute_options *options;
    tar_disk_rules rules;
    tar_directory_links links;
    tar_cursor cursor;
    tar_cursor link_cursor; /* for the files that hard links lead to */
    ktz_temporary temporary;
    tar_directories directories;
    tar_name_set claimed;    /* see tar_claim_file */
    tar_parent_facts parent; /* of the directory that the cursor is in */
    tar_unnamed_trial trial; /* the latest */
} tar_disk;

void tar_disk_open(tar_disk *disk, tar_roots *roots, const tar_attribute_options *options,
                   tar_disk_rules rules);

/* Finishes the directories. Returns false if it has printed an error. */
bool tar_disk_close(tar_disk *disk);

/* Returns false if there is no such file. */
bool tar_disk_status(tar_disk *disk, tar_target target, struct stat *status);

/* Whether the target is known to lie in a directory that this run has made. */
bool tar_disk_is_in_new_directory(tar_disk *disk, tar_target target);

/* Whether the target is a way into a directory that the rules allow. */
bool tar_disk_may_follow(tar_disk *disk, tar_target target);

/* This may take over the member's parts, and leave it empty. */
tar_outcome tar_disk_make_directory(tar_disk *disk, tar_target target, tar_member *member);

/* Makes anything but a directory or a hard link. */
tar_outcome tar_disk_write(tar_disk *disk, tar_target target, const tar_member *member,
                           tar_contents contents);

/* `original` is beneath the same root. */
tar_outcome tar_disk_link(tar_disk *disk, tar_target target, const char *original);

#endif
