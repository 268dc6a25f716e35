/*
 * The copy hint lists the ranges of a stream's kept bytes that later blocks copy. A reader that can
 * seek loads it from the stream's end, and keeps only those bytes. docs/format.md specifies it.
 *
 * The reader's history holds the listed ranges end to end. A *packed offset* counts their bytes.
 */
#ifndef KTZ_DEDUP_COPY_HINT_H
#define KTZ_DEDUP_COPY_HINT_H

#include "codec/base/array.h"

/* The most content in a hint's frame. */
#define KTZ_COPY_HINT_MAX (64 * KTZ_KIB)

typedef struct ktz_copied_range {
    uint64_t start, end; /* kept offsets */
    uint64_t packed;     /* the packed offset of `start` */
} ktz_copied_range;

/* A zeroed hint has one range with all kept bytes, whose packed offsets are their kept offsets. */
typedef struct ktz_copy_hint {
    ktz_array ranges; /* of ktz_copied_range; the last one is empty, and lies at UINT64_MAX */
    size_t last_found;
} ktz_copy_hint;

/* Fills a zeroed hint from a frame's content. If that is malformed, or there is no memory, the hint
 * stays zeroed. */
void ktz_copy_hint_parse(ktz_copy_hint *hint, const uint8_t *content, size_t size);

static inline bool ktz_copy_hint_is_loaded(const ktz_copy_hint *hint)
{
    return hint->ranges.count > 0;
}

/* The first range that ends after a kept offset. */
ktz_copied_range ktz_copy_hint_find(ktz_copy_hint *hint, uint64_t kept_offset);

/* How many listed bytes lie before a kept offset. */
uint64_t ktz_copy_hint_pack(ktz_copy_hint *hint, uint64_t kept_offset);

void ktz_copy_hint_free(ktz_copy_hint *hint);

#endif
