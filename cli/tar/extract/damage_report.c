#include "cli/tar/extract/damage_report.h"

#include "cli/common/message.h"
#include "cli/common/number.h"
#include "cli/common/progress.h"
#include "cli/tar/member/charset.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

/* ---- Callbacks. They may run while libarchive's character set is in use. ---- */

/* The members on either side tell the user what to look for in another copy. */
static void report_gap(const tar_damage_report *report, const ktz_damage *damage)
{
    char *length = damage->length == KTZ_UNKNOWN ? cli_format("an unknown number of")
                                                 : cli_format("%" PRIu64, damage->length);
    cli_error("%s: between %s and %s, %s (%s bytes at decoded offset %" PRIu64 ")",
              report->archive_name, damage->name != NULL ? damage->name : "the start",
              damage->next_name != NULL ? damage->next_name : "the end", damage->message, length,
              damage->offset);
    free(length);
}

static void on_damage(void *context, const ktz_damage *damage)
{
    const tar_damage_report *report = context;
    const tar_charset charset = tar_use_charset(TAR_USER_CHARSET);
    if (damage->kind == KTZ_DAMAGE_MEMBER) {
        cli_error("%s: left out: %s", damage->name, damage->message);
    } else if (damage->kind == KTZ_DAMAGE_UNSURE) {
        cli_error("%s: from decoded offset %" PRIu64 ": %s", report->archive_name, damage->offset,
                  damage->message);
    } else if (damage->kind == KTZ_DAMAGE_UNNAMED) {
        report_gap(report, damage);
    }
    tar_use_charset(charset);
}

static void on_event(void *context, const ktz_event *event)
{
    if (event->kind == KTZ_EVENT_SKIPPED) {
        ((tar_damage_report *)context)->skipped_bytes += event->length;
    }
}

static bool on_progress(void *context, uint64_t original_bytes, uint64_t compressed_bytes)
{
    const tar_charset charset = tar_use_charset(TAR_USER_CHARSET);
    cli_progress_compressed(context, original_bytes, compressed_bytes);
    tar_use_charset(charset);
    return true;
}

void tar_report_damage_of(tar_damage_report *report, const char *archive_name, ktz_options *codec,
                          ktz_archive_options *options)
{
    *report = (tar_damage_report){.archive_name = archive_name, .salvaging = codec->salvage};
    codec->event = on_event;
    codec->progress = on_progress;
    codec->context = report;
    options->damage = on_damage;
    options->context = report;
}

/* ---- Outcomes ---- */

void tar_report_failure(const tar_damage_report *report, const tar_reader *reader)
{
    const ktz_error *error = &reader->error;
    cli_error("%s: %s", report->archive_name, tar_reader_problem(reader));
    const bool is_damage = error->status == KTZ_ERR_CORRUPT || error->status == KTZ_ERR_TRUNCATED ||
                           error->system_error == EIO ||
                           (error->status == KTZ_ERR_FORMAT && !reader->is_open);
    if (is_damage && !report->salvaging) {
        cli_warning("%s: %s --salvage restores every member that is intact", report->archive_name,
                    reader->is_open ? "nothing after that was read;" : "if it is a ktz archive,");
    }
}

void tar_report_healing(const tar_damage_report *report, const tar_reader *reader, bool failed)
{
    ktz_stats stats = {.struct_size = sizeof stats};
    ktz_ar_decoded_stats(reader->decoded, &stats);
    if (stats.healed_bytes > 0) {
        cli_warning("%s: %s of damage was healed from parity; ktz --repair mends the file",
                    report->archive_name, cli_size_text(stats.healed_bytes).text);
    }
    if (report->skipped_bytes > 0 && !failed) {
        cli_warning("%s: %s of damage was passed over, and no member is lost", report->archive_name,
                    cli_size_text(report->skipped_bytes).text);
    }
}
