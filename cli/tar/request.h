/* What the command line asks for. */
#ifndef KTZ_CLI_TAR_REQUEST_H
#define KTZ_CLI_TAR_REQUEST_H

#include "cli/tar/list.h"
#include "ktz_archive.h"

typedef enum tar_mode {
    TAR_NO_MODE = 0,
    TAR_CREATE = 'c',
    TAR_LIST = 't',
    TAR_EXTRACT = 'x'
} tar_mode;

typedef struct tar_operand {
    size_t directory; /* how many -C options come before it */
    bool from_list;
    char name[];
} tar_operand;

typedef struct tar_request {
    tar_mode mode;
    const char *archive; /* NULL or "-" for standard input or output */
    ktz_options codec;
    bool no_index;
    int verbosity;

    tar_list operands;
    bool has_operands;    /* also if a list of them was empty */
    tar_list directories; /* the value of each -C */
    struct archive *exclusions;
    bool wildcards;
    bool no_recursion;

    int format; /* an ARCHIVE_FORMAT_ code */
    bool dereference;
    bool one_file_system;

    bool to_stdout;
    bool concatenated;
    bool keep_old_files;
    bool touch;
    size_t strip_components;
    bool same_permissions;
    bool same_owner;
    bool numeric_owner;
    bool no_xattrs;
    bool no_acls;
} tar_request;

/* Exits after --help, --version and wrong usage. False if a list of names could not be read. */
bool tar_request_parse(tar_request *request, int argc, char **argv);

void tar_request_free(tar_request *request);

#endif
