/* Takes the bytes of a new archive to its output, through ktz or another compressor. All of them go
 * through libarchive's raw format, which hands them unchanged to its filters. */
#ifndef KTZ_CLI_TAR_CREATE_ARCHIVE_WRITER_H
#define KTZ_CLI_TAR_CREATE_ARCHIVE_WRITER_H

#include "cli/common/output_file.h"
#include "cli/tar/compress/program.h"
#include "cli/tar/compress/zstd_check.h"
#include "cli/tar/options.h"
#include "ktz_archive.h"

/* It must not move. */
typedef struct tar_archive_writer {
    const tar_options *options;
    const char *name; /* for messages */
    struct archive *archive;
    uint64_t size; /* so far, before compression */
    double start;  /* from cli_seconds */
    bool failed;

    ktz_archive *filter; /* for ktz; the rest is for the others */
    ktz_sink sink;
    tar_program program;
    tar_zstd_check zstd_check;
    bool stopped; /* nothing more may reach the output */
} tar_archive_writer;

/* Returns false if it has printed an error. Close the writer in either case. */
bool tar_writer_open(tar_archive_writer *writer, const tar_options *options, cli_output *output);

/* Returns false, and prints nothing, if the archive has failed. */
bool tar_writer_put(tar_archive_writer *writer, const void *data, size_t size);

/* Writes the end mark and all that is pending. Returns false if it has printed an error, which may
 * be that of an earlier put. */
bool tar_writer_finish(tar_archive_writer *writer);

/* An archive that was not finished gets no end, so no reader takes it for whole. */
void tar_writer_close(tar_archive_writer *writer);

#endif
