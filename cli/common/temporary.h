/* Part of file.c: files that vanish unless they are published. Calls return 0 or an errno value. */
#ifndef KTZ_CLI_TEMPORARY_H
#define KTZ_CLI_TEMPORARY_H

#include <stdbool.h>
#include <sys/types.h>

typedef struct cli_temporary cli_temporary;

/* Makes fatal signals and exit delete the temporaries, and turns a file size limit from a signal
 * into a failed write. Signals that are ignored, as under nohup, stay ignored. */
void cli_catch_signals(void);

/* Creates a new file in the directory of `path`. The caller closes *fd. */
int cli_temporary_create(cli_temporary **temporary, int *fd, const char *path, mode_t mode);

/* Gives the file its path in one step. Without `replace`, EEXIST if the path has been taken. */
int cli_temporary_publish(cli_temporary *temporary, bool replace);

int cli_temporary_sync_directory(const cli_temporary *temporary);

/* Deletes the file unless it was published. Takes NULL. */
void cli_temporary_release(cli_temporary *temporary);

#endif
