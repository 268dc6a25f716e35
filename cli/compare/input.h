/* The data to measure. Codecs work on a copy, so an input may change, or be a pipe. A function
 * that returns false has printed the reason. */
#ifndef KTZ_CLI_COMPARE_INPUT_H
#define KTZ_CLI_COMPARE_INPUT_H

#include "cli/compare/sample.h"

typedef struct input {
    const char *path; /* "-" for standard input */
    bool is_directory;
    uint64_t size;
    int spool; /* a scratch file with all of an input that can be read only once, or -1 */
} input;

/* Checks that the input can be read, and finds its size. Call input_close in any case. */
bool input_survey(input *source, const char *path);

/* Replaces the scratch file's content by what `plan` chooses. Clears *complete if a part of a
 * directory could not be read. */
bool input_copy(const input *source, const sample *plan, int file, bool *complete);

void input_close(const input *source);

#endif
