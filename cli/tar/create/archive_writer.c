#include "cli/tar/create/archive_writer.h"

#include "cli/common/message.h"
#include "cli/common/progress.h"
#include "cli/tar/format/ustar.h"
#include "cli/tar/totals.h"

#include <archive_entry.h>
#include <errno.h>

/* How much goes to a program or to a plain tar at a time. */
#define PIECE_SIZE (64 * KTZ_KIB)

static struct archive *new_raw_writer(void)
{
    struct archive *archive = cli_need(archive_write_new());
    archive_write_set_format_raw(archive);
    return archive;
}

/* ---- ktz ---- */

static void report_warning(void *context, const ktz_event *event)
{
    if (event->kind == KTZ_EVENT_WARNING) {
        cli_warning("%s: %s", ((const tar_archive_writer *)context)->name, event->message);
    }
}

static int open_ktz(tar_archive_writer *writer, cli_output *output)
{
    const tar_options *options = writer->options;
    ktz_options codec = options->codec;
    codec.progress = cli_progress_original;
    codec.event = report_warning;
    codec.context = writer;
    const ktz_archive_options filter_options = {
        .struct_size = sizeof filter_options, .stream = &codec, .write_index = !options->no_index};
    cli_output_set_records(output, options->record_size, true);
    writer->sink = cli_output_sink(output);
    return ktz_archive_write_open(&writer->filter, writer->archive, &writer->sink, &filter_options);
}

/* ---- The other compressors ---- */

static bool has_program(const tar_archive_writer *writer)
{
    return writer->program.command != NULL;
}

/* Takes an errno value, or -1 for a program's failure, which has been reported. */
static void stop_on_failure(tar_archive_writer *writer, int number)
{
    if (number > 0) {
        cli_system_error(writer->name, "cannot write", number);
    }
    writer->stopped |= number != 0;
}

/* libarchive's own messages would replace the cause, so a failure is reported here. */
static la_ssize_t on_write(struct archive *archive, void *context, const void *data, size_t size)
{
    tar_archive_writer *writer = context;
    if (!writer->stopped) {
        stop_on_failure(writer, has_program(writer)
                                    ? tar_program_write(&writer->program, data, size)
                                    : writer->sink.write(writer->sink.context, data, size));
        cli_progress_update(writer->size);
    }
    if (writer->stopped) {
        archive_set_error(archive, EIO, "cannot write");
    }
    return writer->stopped ? -1 : (la_ssize_t)size;
}

/* Most decompressors object to zeros after their data. So, as with GNU tar, compressed data is
 * padded to whole records only on a device. */
static int open_other(tar_archive_writer *writer, cli_output *output)
{
    const tar_options *options = writer->options;
    const bool has_records =
        options->compressor == TAR_UNCOMPRESSED || ktz_needs_records(output->fd, &output->status);
    cli_output_set_records(output, has_records ? options->record_size : 0, true);
    writer->sink = cli_output_sink(output);
    const char *command = options->program;
    if (!tar_add_filter(writer->archive, options->compressor, options->codec.level,
                        options->codec.threads)) {
        archive_write_free(writer->archive);
        writer->archive = new_raw_writer();
        command = tar_compressor_name(options->compressor);
    } else if (options->compressor == TAR_ZSTD) {
        writer->sink = tar_zstd_check_open(&writer->zstd_check, writer->sink);
    }
    if (command != NULL && !tar_program_compress(&writer->program, command, writer->sink)) {
        writer->stopped = true;
        return ARCHIVE_FATAL;
    }
    archive_write_set_bytes_per_block(writer->archive, (int)PIECE_SIZE);
    archive_write_set_bytes_in_last_block(writer->archive, 1);
    return archive_write_open2(writer->archive, writer, NULL, on_write, NULL, NULL);
}

/* The tar inside the compression is padded to whole records, as other tars expect. */
static void finish_other(tar_archive_writer *writer, bool *good)
{
    static const uint8_t zeros[TAR_BLOCK];
    const size_t given = writer->options->record_size;
    const uint64_t end =
        ktz_ar_round_up(writer->size, given != 0 ? given : KTZ_DEFAULT_RECORD_SIZE);
    while (*good && writer->size < end) {
        *good = tar_writer_put(writer, zeros, (size_t)ktz_min64(end - writer->size, sizeof zeros));
    }
    *good = *good && archive_write_close(writer->archive) == ARCHIVE_OK;
    if (*good && !writer->stopped) {
        stop_on_failure(writer, has_program(writer) ? tar_program_finish(&writer->program)
                                                    : tar_zstd_check_finish(&writer->zstd_check));
    }
    *good &= !writer->stopped;
}

/* ---- Any archive ---- */

static bool report_failure(const tar_archive_writer *writer)
{
    const char *message = archive_error_string(writer->archive);
    return !writer->stopped && cli_refuse(writer->name, message != NULL ? message : "cannot write");
}

bool tar_writer_open(tar_archive_writer *writer, const tar_options *options, cli_output *output)
{
    *writer = (tar_archive_writer){.options = options,
                                   .name = output->name,
                                   .archive = new_raw_writer(),
                                   .start = cli_seconds()};
    /* To the raw format, the whole archive is the contents of one file. */
    struct archive_entry *whole = cli_need(archive_entry_new());
    archive_entry_set_filetype(whole, AE_IFREG);
    const bool good =
        (options->compressor == TAR_KTZ ? open_ktz : open_other)(writer, output) == ARCHIVE_OK &&
        archive_write_header(writer->archive, whole) == ARCHIVE_OK;
    archive_entry_free(whole);
    return good || report_failure(writer);
}

bool tar_writer_put(tar_archive_writer *writer, const void *data, size_t size)
{
    if (tar_totals_are_due()) {
        tar_print_totals("written", writer->size, writer->start);
    }
    writer->size += size;
    tar_zstd_check_feed(&writer->zstd_check, data, size);
    writer->failed = writer->failed || archive_write_data(writer->archive, data, size) < 0;
    return !writer->failed;
}

bool tar_writer_finish(tar_archive_writer *writer)
{
    size_t size = 0;
    const uint8_t *mark = tar_end_mark(writer->options->format, &size);
    bool good = tar_writer_put(writer, mark, size);
    if (writer->filter == NULL) {
        finish_other(writer, &good);
    } else {
        if (!good) {
            archive_write_fail(writer->archive);
        }
        good = ktz_archive_finish(writer->filter) == ARCHIVE_OK;
    }
    return good || report_failure(writer);
}

void tar_writer_close(tar_archive_writer *writer)
{
    writer->stopped = true;
    ktz_archive_abort(writer->filter);
    archive_write_free(writer->archive);
    tar_program_close(&writer->program);
    tar_zstd_check_close(&writer->zstd_check);
}
