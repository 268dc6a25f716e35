/* The letters and the long names of ktz-tar's options. */
#ifndef KTZ_CLI_TAR_OPTION_NAMES_H
#define KTZ_CLI_TAR_OPTION_NAMES_H

#include "cli/tar/refusals.h"

#include <getopt.h>

/* The leading '-' makes getopt_long give each operand in its place among the options. */
#define TAR_LETTERS "-:ctxf:C:vpOT:X:b:kmhoiqSzjJZaI:H:N:PWdBUg:ruV123456789" TAR_REFUSED_LETTERS

/* The codes of the options that have no letter. */
enum {
    FLAG_HELP = 256,
    FLAG_STRIP,
    FLAG_ONE_FILE_SYSTEM,
    FLAG_SAME_OWNER,
    FLAG_NO_SAME_PERMISSIONS,
    FLAG_NUMERIC_OWNER,
    FLAG_XATTRS,
    FLAG_NO_XATTRS,
    FLAG_ACLS,
    FLAG_NO_ACLS,
    FLAG_NO_INDEX,
    FLAG_RECORD_SIZE,
    FLAG_DONE_ANYWAY,
    FLAG_ZSTD,
    FLAG_LZMA,
    FLAG_LZIP,
    FLAG_LZOP,
    FLAG_NO_AUTO_COMPRESS,
    FLAG_POSIX,
    FLAG_PAX_OPTION,
    FLAG_TOTALS,
    FLAG_WARNING,
    FLAG_EXIT_STATUS,
    FLAG_IGNORE_FAILED_READ,
    FLAG_HARD_DEREFERENCE,
    FLAG_NEWER_MTIME,
    FLAG_TRANSFORM,
    FLAG_SHOW_TRANSFORMED,
    FLAG_SORT,
    FLAG_MTIME,
    FLAG_CLAMP_MTIME,
    FLAG_OWNER,
    FLAG_GROUP,
    FLAG_XATTRS_INCLUDE,
    FLAG_XATTRS_EXCLUDE,
    FLAG_SELINUX,
    FLAG_NO_SELINUX,
    FLAG_SKIP_OLD,
    FLAG_OVERWRITE,
    FLAG_NO_OVERWRITE_DIR,
    FLAG_KEEP_DIRECTORY_SYMLINK
};

/* Returns the table in which getopt_long is to look up `word`, which may be any argument or NULL.
 * It is valid until the next call. */
const struct option *tar_option_names_for(const char *word);

#endif
