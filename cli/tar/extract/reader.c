#include "cli/tar/extract/reader.h"

#include "cli/tar/format/ustar.h"
#include "cli/tar/member/charset.h"
#include "filter/failure.h"

/* No record is longer. */
#define MOST_PADDING (16 * KTZ_MIB)

/* ---- The member index ---- */

static bool decode_indexed_header(tar_reader *reader, ktz_ar_family family, const uint8_t *header,
                                  const ktz_ar_extent *extent)
{
    if (family != KTZ_AR_TAR) {
        struct archive_entry *entry =
            ktz_ar_parse_header(&reader->index_parser, family, header, extent, &reader->error);
        if (entry != NULL) {
            tar_member_from_entry(&reader->member, entry);
        }
        return entry != NULL;
    }
    tar_byte_stream bytes = {.piece = header, .piece_size = extent->header_size};
    tar_decoder *decoder = &reader->index_decoder;
    decoder->stream = &bytes;
    decoder->data_left = 0;
    decoder->padding = 0;
    const bool decoded = tar_decode_member(decoder, &reader->member) == TAR_STEP_OK;
    decoder->stream = NULL;
    tar_stream_free(&bytes);
    return decoded;
}

/* A header that cannot be decoded is selected, so that it is reported when it is read. */
static bool on_indexed_header(void *context, ktz_ar_family family, const uint8_t *header,
                              const ktz_ar_extent *extent)
{
    tar_reader *reader = context;
    if (!decode_indexed_header(reader, family, header, extent)) {
        return true;
    }
    const tar_charset charset = tar_use_charset(TAR_USER_CHARSET);
    const bool selected = reader->filter(reader->filter_context, &reader->member);
    tar_use_charset(charset);
    return selected;
}

/* ---- Opening ---- */

static bool read_decoded(void *context, const uint8_t **data, size_t *size)
{
    return ktz_ar_decoded_read(context, data, size);
}

static uint64_t skip_decoded(void *context, uint64_t count)
{
    return ktz_ar_decoded_skip(context, count);
}

static bool is_compressed(const tar_reader *reader)
{
    return reader->decompressor.archive != NULL;
}

static bool is_tar(const tar_reader *reader)
{
    return reader->tar.stream != NULL;
}

static bool open_format(tar_reader *reader, bool concatenated)
{
    tar_byte_stream *bytes = &reader->decoded_bytes;
    if (!tar_starts_archive(bytes) && tar_is_compressed(bytes)) {
        tar_decompressor_open(&reader->decompressor, bytes);
        bytes = &reader->decompressor.output;
    }
    if (tar_starts_archive(bytes)) {
        reader->tar = (tar_decoder){.stream = bytes, .concatenated = concatenated};
        return true;
    }
    const bool can_seek = !is_compressed(reader) && ktz_ar_decoded_can_seek(reader->decoded);
    if (tar_foreign_open(&reader->foreign, bytes, can_seek ? reader->decoded : NULL)) {
        return true;
    }
    /* What no other format claims may be a tar whose start is damaged. */
    uint64_t start = 0;
    if (can_seek && ktz_ar_decoded_seek(reader->decoded, 0, SEEK_SET, &start, &(ktz_error){0})) {
        tar_stream_moved(bytes, start);
        if (tar_header_lies_ahead(bytes)) {
            reader->tar = (tar_decoder){.stream = bytes, .concatenated = concatenated};
        }
    }
    return is_tar(reader);
}

bool tar_reader_open(tar_reader *reader, const ktz_source *source,
                     const ktz_archive_options *options, tar_member_filter *filter, void *context)
{
    *reader = (tar_reader){.filter = filter, .filter_context = context};
    const ktz_ar_tar_parser parser = {on_indexed_header, reader};
    /* Salvage has libarchive read the names that it reports. */
    const tar_charset charset = tar_use_charset(TAR_BYTES);
    reader->decoded = ktz_ar_decoded_open(source, options, &parser, &reader->error);
    tar_use_charset(charset);
    if (reader->decoded == NULL) {
        return false;
    }
    reader->decoded_bytes.source = (tar_byte_source){
        read_decoded, ktz_ar_decoded_can_skip(reader->decoded) ? skip_decoded : NULL,
        reader->decoded};
    reader->is_open = open_format(reader, options->concatenated || options->stream->salvage);
    const char *doubt = ktz_ar_decoded_doubt(reader->decoded);
    if (!reader->is_open && doubt != NULL) {
        ktz_ar_fail(&reader->error, KTZ_ERR_FORMAT, "%s, and is no other known archive", doubt);
    }
    return reader->is_open;
}

void tar_reader_close(tar_reader *reader)
{
    tar_member_clear(&reader->member);
    tar_foreign_close(&reader->foreign);
    tar_decoder_free(&reader->tar);
    tar_decompressor_close(&reader->decompressor);
    tar_stream_free(&reader->decoded_bytes);
    ktz_ar_decoded_free(reader->decoded);
    tar_decoder_free(&reader->index_decoder);
    ktz_ar_header_parser_free(&reader->index_parser);
}

/* ---- Reading ---- */

tar_step tar_read_member(tar_reader *reader)
{
    return is_tar(reader) ? tar_decode_member(&reader->tar, &reader->member)
                          : tar_foreign_next_member(&reader->foreign, &reader->member);
}

tar_step tar_read_chunk(tar_reader *reader, tar_chunk *chunk)
{
    return is_tar(reader) ? tar_decode_chunk(&reader->tar, &reader->member, chunk)
                          : tar_foreign_next_chunk(&reader->foreign, chunk);
}

int tar_reader_format(const tar_reader *reader)
{
    return is_tar(reader) ? ARCHIVE_FORMAT_TAR : tar_foreign_format(&reader->foreign);
}

static bool another_tar_follows(tar_byte_stream *bytes)
{
    const uint8_t *block = NULL;
    for (size_t padding = 0;
         padding < MOST_PADDING && tar_peek(bytes, TAR_BLOCK, &block) >= TAR_BLOCK;
         padding += TAR_BLOCK) {
        if (ktz_ar_leading_zeros(block, TAR_BLOCK) < TAR_BLOCK) {
            return tar_starts_archive(bytes);
        }
        tar_consume(bytes, TAR_BLOCK);
    }
    return false;
}

bool tar_reader_finish(tar_reader *reader)
{
    /* A plain tar on a pipe or a tape is not read beyond its end. */
    if (is_tar(reader) && reader->tar.doubt == NULL &&
        (is_compressed(reader) || ktz_ar_decoded_can_seek(reader->decoded)) &&
        another_tar_follows(reader->tar.stream)) {
        reader->tar.doubt = "another archive follows its end, and was not read; -i reads on";
    }
    if (is_compressed(reader) && !tar_decompressor_finish(&reader->decompressor)) {
        return false;
    }
    const uint64_t consumed =
        is_tar(reader) ? reader->decoded_bytes.offset : tar_foreign_consumed(&reader->foreign);
    const bool more = ktz_ar_decoded_finish(reader->decoded, consumed);
    /* The other formats are not read from start to end, so what they left means nothing. */
    const int format = tar_reader_format(reader) & ARCHIVE_FORMAT_BASE_MASK;
    reader->has_more = more && !is_compressed(reader) &&
                       (format == ARCHIVE_FORMAT_TAR || format == ARCHIVE_FORMAT_CPIO);
    return reader->error.status == KTZ_OK;
}

/* A plain tar is read only up to its end mark, so the padding that has arrived is added. */
uint64_t tar_reader_size(const tar_reader *reader)
{
    const tar_byte_stream *bytes =
        is_compressed(reader) ? &reader->decompressor.output : &reader->decoded_bytes;
    return bytes->offset + (bytes->gathered.count - bytes->gathered_start) + bytes->piece_size;
}

/* A stage that fails makes those after it fail too, so the earliest has the cause. */
const char *tar_reader_problem(const tar_reader *reader)
{
    if (reader->error.status != KTZ_OK) {
        return reader->error.message;
    }
    if (reader->decompressor.problem != NULL) {
        return reader->decompressor.problem;
    }
    return is_tar(reader) ? reader->tar.problem : tar_foreign_problem(&reader->foreign);
}
