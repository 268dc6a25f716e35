#include "filter/filter.h"

#include <errno.h>
#include <stdlib.h>

/* The caller's struct may be from an earlier release, or from a later one if the rest is zero. */
static bool copy_sized(void *ours, size_t our_size, const void *theirs, ktz_error *error)
{
    if (theirs != NULL) {
        size_t size = 0;
        memcpy(&size, theirs, sizeof size);
        const size_t shared = ktz_min(size, our_size);
        if (size < sizeof size ||
            ktz_ar_leading_zeros((const uint8_t *)theirs + shared, size - shared) < size - shared) {
            return ktz_ar_fail(error, KTZ_ERR_USAGE,
                               "the options lack their struct_size, or are from a later release");
        }
        memcpy(ours, theirs, shared);
    }
    memcpy(ours, &our_size, sizeof our_size);
    return true;
}

static bool take_options(ktz_archive *filter, const ktz_archive_options *given)
{
    ktz_archive_options *options = &filter->options;
    ktz_error *error = &filter->error;
    const bool taken = copy_sized(options, sizeof *options, given, error) &&
                       copy_sized(&filter->stream, sizeof filter->stream, options->stream, error) &&
                       (options->text == NULL ||
                        ktz_options_parse(&filter->stream, options->text, error) == KTZ_OK);
    options->stream = NULL;
    options->text = NULL;
    return taken;
}

void *ktz_ar_filter_new(size_t size, const ktz_ar_direction *direction, struct archive *archive,
                        const ktz_archive_options *options)
{
    ktz_archive *filter = calloc(1, size);
    if (filter == NULL) {
        archive_set_error(archive, ENOMEM, "%s", ktz_status_text(KTZ_ERR_MEMORY));
        return NULL;
    }
    filter->direction = direction;
    filter->archive = archive;
    if (!take_options(filter, options)) {
        ktz_ar_filter_result(filter);
        free(filter);
        return NULL;
    }
    return filter;
}

static int errno_of(const ktz_error *error)
{
    switch (error->status) {
    case KTZ_ERR_READ:
    case KTZ_ERR_WRITE:
        return error->system_error != 0 ? error->system_error : EIO;
    case KTZ_ERR_USAGE:
        return EINVAL;
    case KTZ_ERR_MEMORY:
    case KTZ_ERR_MEMLIMIT:
        return ENOMEM;
    case KTZ_ERR_CANCELLED:
        return ECANCELED;
    default:
        return EILSEQ; /* as libarchive has for bad data */
    }
}

int ktz_ar_filter_result(const ktz_archive *filter)
{
    if (filter->error.status == KTZ_OK) {
        return ARCHIVE_OK;
    }
    archive_set_error(filter->archive, errno_of(&filter->error), "%s", filter->error.message);
    return ARCHIVE_FATAL;
}

bool ktz_ar_filter_adopt(ktz_archive *filter, ktz_status status)
{
    const char *message = archive_error_string(filter->archive);
    return ktz_ar_fail(&filter->error, status, "%s",
                       message != NULL ? message : "the archive has failed");
}

int ktz_archive_finish(ktz_archive *filter)
{
    if (filter == NULL) {
        return ARCHIVE_FATAL;
    }
    if (!filter->finished) {
        filter->finished = true;
        filter->direction->finish(filter);
    }
    return ktz_ar_filter_result(filter);
}

void ktz_archive_abort(ktz_archive *filter)
{
    if (filter != NULL && !filter->finished) {
        ktz_ar_fail(&filter->error, KTZ_ERR_CANCELLED, "the archive was aborted");
        ktz_archive_finish(filter);
    }
}

const ktz_error *ktz_archive_error(const ktz_archive *filter)
{
    return filter != NULL && filter->error.status != KTZ_OK ? &filter->error : NULL;
}

bool ktz_archive_has_more(const ktz_archive *filter)
{
    return filter != NULL && filter->has_more;
}

void ktz_archive_stats(const ktz_archive *filter, ktz_stats *stats)
{
    ktz_stats ours = {.struct_size = sizeof ours};
    filter->direction->stats(filter, &ours);
    ours.struct_size = stats->struct_size;
    memcpy(stats, &ours, ktz_min(stats->struct_size, sizeof ours));
}
