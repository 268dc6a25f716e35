/* Walks the trees to be archived, in the order of their names' bytes. */
#ifndef KTZ_CLI_TAR_WALK_H
#define KTZ_CLI_TAR_WALK_H

#include "cli/tar/places.h"
#include "cli/tar/request.h"

#include <sys/stat.h>

typedef struct tar_file {
    const char *path; /* as the user would name it */
    const char *here; /* from the working directory, which the walk changes */
    struct stat status;
    bool is_operand;
} tar_file;

typedef struct tar_walker {
    /* False ends the walk. */
    bool (*visit)(void *context, const tar_file *file);
    void *context;
    bool silent;
    bool missed; /* set if something could not be reached */
} tar_walker;

/* False if the visitor ended it. */
bool tar_walk(tar_walker *walker, const tar_request *request, const tar_roots *roots);

#endif
