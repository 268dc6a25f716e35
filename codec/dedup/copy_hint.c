#include "codec/dedup/copy_hint.h"

#include "codec/base/varint.h"
#include "codec/format/frame.h"

/* Reads a number of units, and moves the offset on by them. */
static bool advance(const uint8_t **next, const uint8_t *end, uint64_t unit, uint64_t *offset)
{
    uint64_t units = 0;
    if (!ktz_varint_get(next, end, &units) || units > (KTZ_OFFSET_LIMIT - *offset) / unit) {
        return false;
    }
    *offset += units * unit;
    return true;
}

static bool parse_ranges(ktz_array *ranges, const uint8_t *next, const uint8_t *end)
{
    uint64_t unit = 0;
    if (!ktz_varint_get(&next, end, &unit) || unit == 0) {
        return false;
    }
    uint64_t offset = 0;
    uint64_t packed = 0;
    while (next < end) {
        if (!advance(&next, end, unit, &offset)) {
            return false;
        }
        const uint64_t start = offset;
        if (!advance(&next, end, unit, &offset) || offset == start ||
            !ktz_array_append(ranges, &(ktz_copied_range){start, offset, packed}, 1,
                              sizeof(ktz_copied_range))) {
            return false;
        }
        packed += offset - start;
    }
    return ktz_array_append(ranges, &(ktz_copied_range){UINT64_MAX, UINT64_MAX, packed}, 1,
                            sizeof(ktz_copied_range));
}

void ktz_copy_hint_parse(ktz_copy_hint *hint, const uint8_t *content, size_t size)
{
    if (!parse_ranges(&hint->ranges, content, content + size)) {
        ktz_copy_hint_free(hint);
    }
}

ktz_copied_range ktz_copy_hint_find(ktz_copy_hint *hint, uint64_t kept_offset)
{
    if (!ktz_copy_hint_is_loaded(hint)) {
        return (ktz_copied_range){0, UINT64_MAX, 0};
    }
    const ktz_copied_range *ranges = KTZ_ARRAY_ITEMS(hint->ranges, ktz_copied_range);
    const ktz_copied_range *last = &ranges[hint->last_found];
    if (kept_offset >= last->start && kept_offset < last->end) {
        return *last;
    }
    size_t low = 0;
    for (size_t high = hint->ranges.count - 1; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (ranges[middle].end <= kept_offset) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    hint->last_found = low;
    return ranges[low];
}

uint64_t ktz_copy_hint_pack(ktz_copy_hint *hint, uint64_t kept_offset)
{
    const ktz_copied_range range = ktz_copy_hint_find(hint, kept_offset);
    return range.packed + (kept_offset - ktz_min64(range.start, kept_offset));
}

void ktz_copy_hint_free(ktz_copy_hint *hint)
{
    ktz_array_free(&hint->ranges);
    *hint = (ktz_copy_hint){0};
}
