/* Where the write filter's bytes go: a named file, a descriptor or memory. */
#ifndef KTZ_FILTER_OUTPUT_H
#define KTZ_FILTER_OUTPUT_H

#include "filter/support.h"

#include <sys/stat.h>

/* Starts zeroed, and must not move. */
typedef struct ktz_ar_output {
    ktz_sink sink;
    struct stat itself; /* the file that a walk of the tree could meet, if that is regular */

    int fd;
    bool owns_fd;
    char *name; /* in `directory`, for a file that gets it at the end */
    int directory;
    char temporary[48]; /* empty while the file has no name at all */

    uint8_t *memory;
    size_t capacity;
    size_t *used;
} ktz_ar_output;

bool ktz_ar_output_to_file(ktz_ar_output *output, const char *path, ktz_error *error);
bool ktz_ar_output_to_fd(ktz_ar_output *output, int fd, ktz_error *error);
void ktz_ar_output_to_memory(ktz_ar_output *output, void *buffer, size_t capacity, size_t *used);

/* Syncs, closes and names a file of ours. */
bool ktz_ar_output_commit(ktz_ar_output *output, ktz_error *error);

/* Deletes a file that was not committed, and leaves the output zeroed. */
void ktz_ar_output_free(ktz_ar_output *output);

#endif
