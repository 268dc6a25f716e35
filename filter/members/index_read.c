#include "filter/members/index.h"

#include "codec/base/varint.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

#define PREAMBLE_SIZE 2
/* Of a cpio member with a name of one letter. */
#define LEAST_HEADER_SIZE 78

bool ktz_ar_index_disagrees(ktz_error *error, uint64_t offset)
{
    return ktz_ar_fail(error, KTZ_ERR_CORRUPT,
                       "the member index disagrees with the archive at decoded offset %" PRIu64,
                       offset);
}

/* A header_size of 0 ends the list. */
static bool read_sizes(const uint8_t **next, const uint8_t *end, ktz_ar_extent *extent)
{
    uint64_t header_size = 0;
    if (!ktz_varint_get(next, end, &header_size) || header_size > KTZ_AR_HEADER_LIMIT) {
        return false;
    }
    extent->header_size = (size_t)header_size;
    extent->data_size = 0;
    return header_size == 0 ||
           (header_size >= LEAST_HEADER_SIZE && ktz_varint_get(next, end, &extent->data_size) &&
            extent->data_size <= KTZ_AR_SIZE_LIMIT);
}

/* Applies the changes to `header`, or only checks them if that is NULL. */
static bool read_changes(const uint8_t **next, const uint8_t *end, uint8_t *header, size_t size)
{
    for (size_t at = 0; at < size;) {
        uint64_t kept = 0;
        uint64_t changed = 0;
        if (!ktz_varint_get(next, end, &kept) || !ktz_varint_get(next, end, &changed) ||
            kept > size - at || changed > size - at - kept || kept + changed == 0 ||
            changed > (size_t)(end - *next)) {
            return false;
        }
        if (header != NULL) {
            memcpy(header + at + kept, *next, (size_t)changed);
        }
        *next += changed;
        at += (size_t)(kept + changed);
    }
    return true;
}

static bool pass_over(ktz_error *error)
{
    return ktz_ar_fail(error, KTZ_ERR_UNSUPPORTED, "there is no member index to use");
}

static bool malformed(ktz_error *error, ptrdiff_t at)
{
    return ktz_ar_fail(error, KTZ_ERR_CORRUPT, "the member index is malformed at its byte %td", at);
}

bool ktz_ar_index_add(ktz_ar_index *index, const uint8_t *data, size_t size, uint64_t limit,
                      ktz_error *error)
{
    if (size == 0 || data[0] != KTZ_AR_INDEX_VERSION) {
        return pass_over(error);
    }
    if (size < PREAMBLE_SIZE || data[1] < KTZ_AR_TAR || data[1] > KTZ_AR_CPIO_NEWC) {
        return malformed(error, 1);
    }
    const ktz_ar_family family = (ktz_ar_family)data[1];
    const uint8_t *next = data + PREAMBLE_SIZE;
    const uint8_t *end = data + size;
    ktz_ar_extent extent = {.offset = index->archive_size};
    size_t longest = index->header.count;
    do {
        if (!read_sizes(&next, end, &extent) ||
            !read_changes(&next, end, NULL, extent.header_size) ||
            extent.offset > KTZ_AR_SIZE_LIMIT) {
            return malformed(error, next - data);
        }
        longest = ktz_max(longest, extent.header_size);
        extent.offset = ktz_ar_extent_end(family, &extent);
    } while (extent.header_size != 0);
    if (end - next != 1 || *next > KTZ_AR_INDEX_WHOLE) {
        return malformed(error, next - data);
    }
    if (*next == KTZ_AR_INDEX_VOID || (index->bytes.count > 0 && family != index->family)) {
        return pass_over(error);
    }
    size_t mark_size = 0;
    ktz_ar_end_mark(family, &mark_size);
    if (extent.offset + mark_size > limit) {
        return ktz_ar_index_disagrees(error, limit);
    }
    if (!ktz_ar_append(&index->header, NULL, longest - index->header.count, 1, error) ||
        !ktz_ar_append(&index->bytes, data, size, 1, error)) {
        return false;
    }
    index->family = family;
    index->archive_size = extent.offset + mark_size;
    return true;
}

typedef struct collector {
    ktz_ar_array bytes;
    size_t limit;
    ktz_error error;
} collector;

static int collect(void *context, const void *data, size_t size)
{
    collector *self = context;
    const bool kept = size <= self->limit - self->bytes.count
                          ? ktz_ar_append(&self->bytes, data, size, 1, &self->error)
                          : ktz_ar_fail(&self->error, KTZ_ERR_CORRUPT,
                                        "the member index is longer than %zu bytes", self->limit);
    return kept ? 0 : ENOMEM;
}

bool ktz_ar_index_load(ktz_ar_index *index, ktz_reader *reader, bool all_streams, ktz_error *error)
{
    ktz_summary summary = {.struct_size = sizeof summary};
    ktz_error cause;
    if (ktz_reader_summary(reader, &summary, &cause) != KTZ_OK) {
        return ktz_ar_fail(error, KTZ_ERR_NO_INDEX, "%s", cause.message);
    }
    /* The changes to a header are never twice its size. */
    const uint64_t most = 2 * ktz_min64(summary.original_bytes, KTZ_AR_INDEX_LIMIT / 2);
    collector gathered = {.limit = (size_t)most};
    const ktz_sink sink = {.write = collect, .context = &gathered};
    const uint64_t streams = all_streams ? summary.streams : 1;
    bool loaded = true;
    for (uint64_t stream = 0; loaded && stream < streams; stream++) {
        gathered.bytes.count = 0;
        if (ktz_reader_attachment(reader, stream, KTZ_AR_INDEX_TAG, &sink, &cause) == KTZ_OK) {
            loaded = ktz_ar_index_add(index, gathered.bytes.items, gathered.bytes.count,
                                      summary.original_bytes, error);
        } else if (gathered.error.status != KTZ_OK) {
            loaded = ktz_ar_fail_as(error, &gathered.error);
        } else {
            loaded = ktz_ar_fail(error, KTZ_ERR_NO_INDEX, "%s", cause.message);
        }
        loaded = loaded && (index->bytes.count <= KTZ_AR_INDEX_LIMIT || pass_over(error));
    }
    free(gathered.bytes.items);
    if (loaded && streams == summary.streams && index->archive_size != summary.original_bytes) {
        return ktz_ar_index_disagrees(error, index->archive_size);
    }
    return loaded && (index->bytes.count > 0 || pass_over(error));
}

bool ktz_ar_index_next(ktz_ar_index *index, ktz_ar_member *member)
{
    if (index->at == index->bytes.count) {
        return false;
    }
    if (!index->inside_part) {
        index->at += PREAMBLE_SIZE;
        index->header_filled = 0;
    }
    const uint8_t *bytes = index->bytes.items;
    const uint8_t *next = bytes + index->at;
    const uint8_t *end = bytes + index->bytes.count;
    ktz_ar_extent *extent = &member->extent;
    extent->offset = index->offset;
    read_sizes(&next, end, extent);
    member->is_end_mark = extent->header_size == 0;
    if (member->is_end_mark) {
        member->header = ktz_ar_end_mark(index->family, &extent->header_size);
        next++;
    } else {
        uint8_t *header = index->header.items;
        if (extent->header_size > index->header_filled) {
            memset(header + index->header_filled, 0, extent->header_size - index->header_filled);
            index->header_filled = extent->header_size;
        }
        read_changes(&next, end, header, extent->header_size);
        member->header = header;
    }
    index->inside_part = !member->is_end_mark;
    index->at = (size_t)(next - bytes);
    index->offset = ktz_ar_extent_end(index->family, extent);
    return true;
}

void ktz_ar_index_rewind(ktz_ar_index *index)
{
    index->at = 0;
    index->offset = 0;
    index->inside_part = false;
}

void ktz_ar_index_free(ktz_ar_index *index)
{
    free(index->bytes.items);
    free(index->header.items);
    *index = (ktz_ar_index){0};
}
