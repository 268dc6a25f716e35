/*
 * Holds those of the writer's kept bytes that are mostly zeros, such as a tar of tiny files,
 * without their zeros. The first touch of new memory is the largest cost of keeping them, and such
 * data needs a fifth of it here. The matcher sees the same bytes as in the history (history.h).
 *
 * A job is cut into pages, which are unpacked one at a time. Each 64 bytes of a page become a mask
 * of the 8-byte words that are not zero, followed by those words. The pages fill slabs of memory.
 */
#ifndef KTZ_DEDUP_PACKED_HISTORY_H
#define KTZ_DEDUP_PACKED_HISTORY_H

#include "codec/dedup/history.h"

#define KTZ_PACKED_PAGE (4 * KTZ_KIB)

/* A zeroed one is empty. It must not move. */
typedef struct ktz_packed_history {
    ktz_array slabs;
    ktz_kept_view last_view; /* of `page` */
    uint8_t page[KTZ_PACKED_PAGE];
} ktz_packed_history;

/* The bytes of memory that it has taken. */
uint64_t ktz_packed_memory(const ktz_packed_history *packed);

/* Adds bytes that lie after all earlier ones, if they are mostly zeros and are sure to take no more
 * than `room` bytes of memory. After a result of false, it lacks at least their last byte. */
bool ktz_packed_add(ktz_packed_history *packed, uint64_t start, const uint8_t *data, size_t size,
                    uint64_t room);

/* Frees the slabs that have no bytes from this offset on. */
void ktz_packed_forget_before(ktz_packed_history *packed, uint64_t offset);

/* Finds the bytes around an offset. They are valid until the next call. If the offset is missing,
 * the result has no data. */
ktz_kept_view ktz_packed_find(ktz_packed_history *packed, uint64_t offset);

void ktz_packed_free(ktz_packed_history *packed);

#endif
