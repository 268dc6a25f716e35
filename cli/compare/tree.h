/* A directory as a tar stream, with its members in order of name. */
#ifndef KTZ_CLI_COMPARE_TREE_H
#define KTZ_CLI_COMPARE_TREE_H

#include "cli/compare/sample.h"

/* The stream's size but for its long names and its end, found without reading any file. False
 * after a message. */
bool tree_size(const char *path, uint64_t *size);

/* Writes to a scratch file the members that `plan` touches, each cut to the bytes that it chooses.
 * A member that cannot be read is named, left out, and clears *complete. False after a message. */
bool tree_write(const char *path, const sample *plan, int file, bool *complete);

#endif
