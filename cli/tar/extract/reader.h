/*
 * Reads the members of any archive that ktz-tar knows. The bytes go through these stages:
 *
 *     input --> decoded archive --> decompressor --+--> tar decoder
 *               (undoes ktz, if     (if they are   |
 *               they are that)      gzip, xz...)   +--> libarchive, for other formats
 */
#ifndef KTZ_CLI_TAR_EXTRACT_READER_H
#define KTZ_CLI_TAR_EXTRACT_READER_H

#include "cli/tar/extract/decompressor.h"
#include "cli/tar/extract/foreign_reader.h"
#include "cli/tar/format/tar_decoder.h"
#include "filter/members/header_parser.h"

/* If the archive has a member index, the open shows this each member, with no data decoded. Only
 * those for which it returns true are read afterwards. */
typedef bool tar_member_filter(void *context, const tar_member *member);

/* It must not move. */
typedef struct tar_reader {
    tar_member member; /* the present one */
    ktz_error error;   /* the first failure of the input, or of ktz's stream */
    bool is_open;
    bool has_more; /* after the finish: the ktz stream holds more than this archive */

    ktz_ar_decoded *decoded;
    tar_byte_stream decoded_bytes;
    tar_decompressor decompressor;
    tar_decoder tar; /* in use if it has a stream */
    tar_foreign_reader foreign;

    tar_member_filter *filter;
    void *filter_context;
    tar_decoder index_decoder;
    ktz_ar_header_parser index_parser;
} tar_reader;

/* Close the reader whether or not this succeeds. */
bool tar_reader_open(tar_reader *reader, const ktz_source *source,
                     const ktz_archive_options *options, tar_member_filter *filter, void *context);

tar_step tar_read_member(tar_reader *reader);

/* The present member must be a usable regular file. */
tar_step tar_read_chunk(tar_reader *reader, tar_chunk *chunk);

/* After the last member, this checks that the input is whole to its end. */
bool tar_reader_finish(tar_reader *reader);

/* The bytes of the archive so far, without its compression. */
uint64_t tar_reader_size(const tar_reader *reader);

/* Why the last call did not succeed. */
const char *tar_reader_problem(const tar_reader *reader);

/* libarchive's ARCHIVE_FORMAT_ code. Every kind of tar gives ARCHIVE_FORMAT_TAR. */
int tar_reader_format(const tar_reader *reader);

void tar_reader_close(tar_reader *reader);

#endif
