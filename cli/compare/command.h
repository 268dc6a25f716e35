/* Programs that work as a pipe. Their words are split here, and no shell ever sees them. */
#ifndef KTZ_CLI_COMPARE_COMMAND_H
#define KTZ_CLI_COMPARE_COMMAND_H

#include "cli/compare/contender.h"

/* Reads "[NAME=]COMMAND [| COMMAND]". Without the second command, decompression is the first with
 * -d added. Wrong text, or a program that is not installed, is a usage error. */
contender command_contender(const char *text);

/* Whether a word holds "{threads}". */
bool command_takes_threads(char *const *words);

/* Becomes the program, with the count in place of "{threads}". Returns errno if that fails. */
int command_execute(char *const *words, uint32_t threads);

/* Takes NULL. */
void command_free(char **words);

#endif
