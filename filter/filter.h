/* The handle that the read and write filters share. Each has it as its first member. */
#ifndef KTZ_FILTER_FILTER_H
#define KTZ_FILTER_FILTER_H

#include "filter/support.h"
#include "ktz_archive.h"

typedef struct ktz_ar_direction {
    /* Called once, also after a failure, to end the work one way or the other. */
    void (*finish)(ktz_archive *filter);
    void (*stats)(const ktz_archive *filter, ktz_stats *stats);
} ktz_ar_direction;

struct ktz_archive {
    const ktz_ar_direction *direction;
    struct archive *archive;
    ktz_archive_options options; /* `stream` and `text` are NULL: both are in the next field */
    ktz_options stream;
    ktz_error error;
    bool finished;
    bool has_more;
};

/* A zeroed handle of `size` bytes with the options in it, to go to free. On failure NULL, with the
 * reason in the archive. */
void *ktz_ar_filter_new(size_t size, const ktz_ar_direction *direction, struct archive *archive,
                        const ktz_archive_options *options);

/* ARCHIVE_OK, or ARCHIVE_FATAL with the filter's failure put into the archive. */
int ktz_ar_filter_result(const ktz_archive *filter);

/* Makes libarchive's own failure the filter's. Returns false. */
bool ktz_ar_filter_adopt(ktz_archive *filter, ktz_status status);

#endif
