/* Part of file.c: who may read an output. At no time is that anyone who may not read its origin. */
#ifndef KTZ_CLI_ATTRIBUTES_H
#define KTZ_CLI_ATTRIBUTES_H

#include "cli/common/file.h"

/* The mode to create an output with. `origin` may be NULL. */
mode_t cli_starting_mode(const cli_input *origin);

/* Gives the finished output its origin's owner, group, permissions and times, as far as the system
 * allows. A failure leaves the output more private, and gets a warning at most. */
void cli_copy_attributes(const cli_input *origin, int fd, const char *name);

/* For an output that takes its origin's place: the extended attributes other than the ACL. */
void cli_copy_extended_attributes(const cli_input *origin, int fd, const char *name);

#endif
