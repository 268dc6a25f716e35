/* Lists of names in files, for -T and -X. */
#ifndef KTZ_CLI_TAR_NAME_LIST_H
#define KTZ_CLI_TAR_NAME_LIST_H

#include "cli/tar/list.h"

/* Adds each name that is not empty. With `null`, names end in NUL and are any other bytes. Without
 * it the file is text as any system saves it. False if it has printed an error. */
bool tar_read_name_list(const char *path, bool null, tar_list *names);

#endif
