/* Puts files into an archive, one at a time. */
#ifndef KTZ_CLI_TAR_STORE_H
#define KTZ_CLI_TAR_STORE_H

#include "cli/tar/walk.h"

typedef struct tar_store {
    const tar_request *request;
    struct archive *archive;
    FILE *listing; /* for -v */
    uint64_t members;
    bool incomplete; /* a file was left out, or is not as it was on the disk */

    struct archive *disk;
    void *linked; /* a tree of the files with several names that have been stored */
    uint8_t *buffer;
    bool told_of_prefix;
} tar_store;

void tar_store_open(tar_store *store, const tar_request *request, struct archive *archive,
                    FILE *listing);

/* Reports what is wrong with the file. False, with nothing printed, if the archive has failed. */
bool tar_store_file(tar_store *store, const tar_file *file);

void tar_store_close(tar_store *store);

#endif
