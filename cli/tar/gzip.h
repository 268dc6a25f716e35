/* libarchive does not compare gzip's checksums, so a damaged tar.gz would give wrong files without
 * a word. This watches the input go by, and compares them. */
#ifndef KTZ_CLI_TAR_GZIP_H
#define KTZ_CLI_TAR_GZIP_H

#include "ktz.h"

#define ZLIB_CONST
#include <zlib.h>

typedef enum tar_gzip_state {
    TAR_GZIP_BETWEEN, /* before a gzip member, if one follows */
    TAR_GZIP_INSIDE,
    TAR_GZIP_OVER, /* there is no gzip data, or no more */
    TAR_GZIP_DAMAGED
} tar_gzip_state;

typedef struct tar_gzip {
    ktz_source origin;
    uint64_t position;
    uint64_t checked; /* all before this has been seen */
    tar_gzip_state state;
    z_stream stream;
} tar_gzip;

/* Returns a source that gives what `origin` does. The watch must not move. */
ktz_source tar_gzip_watch(tar_gzip *watch, ktz_source origin);

/* For input that libarchive took for gzip: reads the rest. Returns what is wrong with it, or NULL.
 */
const char *tar_gzip_verify(tar_gzip *watch);

void tar_gzip_close(tar_gzip *watch);

#endif
