/* The line that --totals prints. */
#ifndef KTZ_CLI_TAR_TOTALS_H
#define KTZ_CLI_TAR_TOTALS_H

#include <stdbool.h>
#include <stdint.h>

/* Makes a signal such as "USR1" or "SIGHUP" ask for the line. False if it is none of GNU tar's. */
bool tar_totals_on_signal(const char *name);

/* Whether that signal has come since the last call. */
bool tar_totals_are_due(void);

/* `verb` is "written" or "read", and `start` is from cli_seconds. Scripts parse the line, so it has
 * GNU tar's form: "Total bytes written: 10240 (10KiB, 4.5MiB/s)". */
void tar_print_totals(const char *verb, uint64_t bytes, double start);

#endif
