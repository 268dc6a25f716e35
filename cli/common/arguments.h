/* Reading a command line. */
#ifndef KTZ_CLI_ARGUMENTS_H
#define KTZ_CLI_ARGUMENTS_H

#include <getopt.h>

/* As getopt_long, but an unknown option or a missing argument ends the program with a usage error.
 * `letters` must start with ':', after a '+' or '-' if it has one. */
int cli_next_option(int argc, char **argv, const char *letters, const struct option *names);

#endif
