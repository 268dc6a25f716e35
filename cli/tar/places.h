/* The directories that -C names, and places beneath them that no name can lead out of. */
#ifndef KTZ_CLI_TAR_PLACES_H
#define KTZ_CLI_TAR_PLACES_H

#include "cli/tar/list.h"

/* fds[n] is the directory after n of the -C options, each relative to the one before. */
typedef struct tar_roots {
    int *fds;
    size_t count;
} tar_roots;

/* False if it has printed an error. Close the roots in either case. */
bool tar_roots_open(tar_roots *roots, const tar_list *directories);
void tar_roots_close(tar_roots *roots);

typedef struct tar_place {
    int parent;       /* to be closed */
    const char *base; /* points into the name; "." for the root itself */
} tar_place;

/* Finds the parent of a tidy name with no ".." in it, and follows no symbolic link on the way.
 * Returns 0 or an errno value, which is ELOOP for such a link. */
int tar_place_open(tar_place *place, int root, const char *name, bool make_parents);

#endif
