/*
 * Passes an archive through the command of -I. As with GNU tar, the shell runs it, in our
 * environment, and "-d" is added for reading. libarchive's filter for programs is not used, because
 * it has no shell and empties the environment, which commands such as gpg need.
 *
 * Both of the program's ends are pipes to this process, so that a tape still gets whole records.
 * One thread serves both, and waits only while neither can move.
 */
#ifndef KTZ_CLI_TAR_COMPRESS_PROGRAM_H
#define KTZ_CLI_TAR_COMPRESS_PROGRAM_H

#include "ktz.h"

#include <sys/types.h>

/* It must not move. */
typedef struct tar_program {
    char *command;
    pid_t pid;     /* 0 once it has ended */
    int input_fd;  /* its standard input, or -1 once that is closed */
    int output_fd; /* its standard output, or -1 after the end of that */
    /* Compressing: our copy of the other end of its standard input, or -1. It shows what the
     * program has left unread. */
    int unread_fd;
    bool has_output;
    bool failed;      /* this has been reported */
    ktz_sink sink;    /* compressing: where its output goes */
    ktz_source input; /* decompressing: where its input comes from */
    uint8_t *buffer;
    size_t next, end; /* decompressing: the bytes of the buffer that it has not taken */
} tar_program;

/* Both return false if they have printed an error. Close the program in either case. */
bool tar_program_compress(tar_program *program, const char *command, ktz_sink sink);
bool tar_program_decompress(tar_program *program, const char *command, ktz_source input);

/* Gives a compressor more data. Returns 0, or an errno value from the sink, or -1 if the program
 * has failed. */
int tar_program_write(tar_program *program, const void *data, size_t size);

/* A decompressor's output. It simply ends if the program fails. */
ktz_source tar_program_source(tar_program *program);

/* Passes on the rest of a compressor's output, or reads the rest of a decompressor's, and checks
 * the exit status. Returns as tar_program_write does. */
int tar_program_finish(tar_program *program);

/* Also takes a zeroed struct. */
void tar_program_close(tar_program *program);

#endif
