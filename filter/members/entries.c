#include "filter/members/entries.h"

#include <archive.h>
#include <errno.h>

static la_ssize_t give_header(struct archive *archive, void *context, const void **buffer)
{
    (void)archive;
    ktz_ar_entries *entries = context;
    if (entries->header == NULL) {
        return ARCHIVE_FATAL;
    }
    *buffer = entries->header;
    entries->header = NULL;
    return (la_ssize_t)entries->header_size;
}

static la_int64_t pass_data(struct archive *archive, void *context, la_int64_t request)
{
    (void)archive;
    (void)context;
    return request;
}

/* With one format enabled, bidding looks no further than the header. */
static bool start(ktz_ar_entries *entries)
{
    struct archive *archive = entries->archive;
    const int enabled = entries->family == KTZ_AR_TAR ? archive_read_support_format_tar(archive)
                                                      : archive_read_support_format_cpio(archive);
    return enabled == ARCHIVE_OK &&
           archive_read_open2(archive, entries, NULL, give_header, pass_data, NULL) == ARCHIVE_OK;
}

static struct archive_entry *read_entry(struct archive *archive, uint64_t size)
{
    const la_int64_t start_position = archive_filter_bytes(archive, 0);
    struct archive_entry *entry = NULL;
    const int result = archive_read_next_header(archive, &entry);
    const bool fits = (result == ARCHIVE_OK || result == ARCHIVE_WARN) &&
                      archive_read_data_skip(archive) == ARCHIVE_OK &&
                      (uint64_t)(archive_filter_bytes(archive, 0) - start_position) == size;
    return fits && archive_entry_pathname(entry) != NULL ? entry : NULL;
}

struct archive_entry *ktz_ar_entry_of(ktz_ar_entries *entries, ktz_ar_family family,
                                      const uint8_t *header, const ktz_ar_extent *extent,
                                      ktz_error *error)
{
    /* libarchive allocates whatever length a header claims for a name, before it reads it. */
    if (ktz_ar_frame(family, header, extent->header_size).shape != KTZ_AR_MEMBER) {
        return NULL;
    }
    /* Claimed sizes must not add up to an overflow in libarchive's position. */
    if (entries->archive != NULL &&
        (entries->family != family ||
         (uint64_t)archive_filter_bytes(entries->archive, 0) > KTZ_AR_SIZE_LIMIT)) {
        ktz_ar_entries_free(entries);
    }
    const bool fresh = entries->archive == NULL;
    if (fresh && (entries->archive = archive_read_new()) == NULL) {
        ktz_ar_fail_memory(error);
        return NULL;
    }
    entries->family = family;
    entries->header = header;
    entries->header_size = extent->header_size;
    struct archive_entry *entry = NULL;
    if (!fresh || start(entries)) {
        entry = read_entry(entries->archive, ktz_ar_extent_end(family, extent) - extent->offset);
    }
    if (entry == NULL) {
        if (archive_errno(entries->archive) == ENOMEM) {
            ktz_ar_fail_memory(error);
        }
        ktz_ar_entries_free(entries);
    }
    return entry;
}

void ktz_ar_entries_free(ktz_ar_entries *entries)
{
    archive_read_free(entries->archive);
    entries->archive = NULL;
}
