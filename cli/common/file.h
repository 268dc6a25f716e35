/* Every step with files that could lose data. An output is written under a temporary name, and
 * gets its own only when it is whole. A function that returns false has printed the reason. */
#ifndef KTZ_CLI_FILE_H
#define KTZ_CLI_FILE_H

#include "ktz.h"

#include <stdio.h>
#include <sys/stat.h>

/* ---- Descriptors. Both wait out interruptions, and return 0 or an errno value. ---- */

int cli_read(int fd, void *buffer, size_t capacity, size_t *size);
int cli_write(int fd, const void *data, size_t size);

bool cli_same_file(const struct stat *a, const struct stat *b);

/* ---- Input ---- */

typedef struct cli_input {
    const char *path; /* NULL for standard input */
    const char *name; /* for messages */
    int fd;
    struct stat status;
    bool can_seek;
    uint64_t start; /* standard input need not stand at its first byte */
    uint64_t size;  /* from `start`; 0 if not known */
} cli_input;

typedef enum cli_input_flag {
    CLI_INPUT_REGULAR = 1, /* refuse FIFOs and devices, without waiting for a writer */
    CLI_INPUT_NO_LINK = 2  /* refuse a symbolic link */
} cli_input_flag;

/* A path of NULL or "-" is standard input. The path must outlive the input. */
bool cli_input_open(cli_input *input, const char *path, uint32_t flags);

/* It seeks if the input can. The input must not move while the source is in use. */
ktz_source cli_input_source(cli_input *input);

/* Whether a regular file's size or modification time differs from when it was opened. */
bool cli_input_changed(const cli_input *input);

/* Whether the input is unchanged, and still under its name: only then may it be given up. */
bool cli_input_check_unchanged(const cli_input *input);

/* Deletes the input if that check holds. */
bool cli_input_remove(const cli_input *input);

void cli_input_close(cli_input *input);

/* ---- Output ---- */

typedef struct cli_output {
    const char *name; /* for messages */
    int fd;
    struct stat status; /* of what is being written, as archive_write_set_skip_file wants it */

    uint32_t flags;
    const cli_input *origin;
    struct cli_temporary *temporary; /* NULL for standard output, a FIFO or a device */
    FILE *stream;
    uint64_t position; /* of a sparse output */
} cli_output;

typedef enum cli_output_flag {
    CLI_OUTPUT_REPLACE = 1,  /* an existing file may be replaced, once the new one is whole */
    CLI_OUTPUT_SYNC = 2,     /* the data and the name are on disk when cli_output_commit returns */
    CLI_OUTPUT_NAMED = 4,    /* the user gave this very name: follow links, write into devices */
    CLI_OUTPUT_SPARSE = 8,   /* in a new file, the sink leaves holes for pages of zeros */
    CLI_OUTPUT_IN_PLACE = 16 /* the output is a new version of its origin, and takes its place */
} cli_output_flag;

/* A path of NULL or "-" is standard output. The path and `origin` must outlive the output.
 * `origin`, unless NULL, is never written to, and lends the output its permissions and times.
 * From here on a fatal signal, or exit, deletes the temporary. */
bool cli_output_open(cli_output *output, const char *path, uint32_t flags, const cli_input *origin);

/* The output must not move while the sink is in use. */
ktz_sink cli_output_sink(cli_output *output);

/* The output as a stdio stream, for text. cli_output_commit checks and closes it. Never NULL. */
FILE *cli_output_stream(cli_output *output);

/* Whether the output is a file of its own, and not a descriptor or device that may keep nothing. */
bool cli_output_is_file(const cli_output *output);

/* Exactly one of these two ends an open output. A commit that fails has discarded it. */
bool cli_output_commit(cli_output *output);
void cli_output_discard(cli_output *output);

/* Call last. False if anything printed was lost, or the close fails. */
bool cli_close_stdout(void);

#endif
