/* libarchive converts names to the character set of the thread's locale. A name on disk is bytes,
 * which must come back the same under any locale, so libarchive is called in one of our choosing.
 */
#ifndef KTZ_CLI_TAR_MEMBER_CHARSET_H
#define KTZ_CLI_TAR_MEMBER_CHARSET_H

#include <archive.h>
#include <stdbool.h>

typedef enum tar_charset {
    TAR_USER_CHARSET, /* for messages and patterns */
    TAR_BYTES,        /* conversion fails, and leaves a name as it is */
    TAR_UTF8          /* for formats that hold Unicode, which lose a name that fails to convert */
} tar_charset;

/* Returns the one that was in use. */
tar_charset tar_use_charset(tar_charset charset);

/* Whether libarchive's last warning says no more than that it left a name as it is. */
bool tar_is_charset_warning(struct archive *archive);

#endif
