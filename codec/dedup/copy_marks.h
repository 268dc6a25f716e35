/*
 * The writer's record of the kept bytes that later blocks copy, from which it makes the copy hint.
 * It has one bit for each unit of kept bytes. The unit doubles whenever the bits would exceed their
 * fixed room, so memory does not grow with the stream.
 */
#ifndef KTZ_DEDUP_COPY_MARKS_H
#define KTZ_DEDUP_COPY_MARKS_H

#include "codec/base/buffer.h"

/* A zeroed record has no marks. */
typedef struct ktz_copy_marks {
    ktz_buffer bits;
    uint32_t doublings; /* of the least unit */
} ktz_copy_marks;

/* Marks the kept bytes from `start` up to `end`, which is greater. False if there is no memory. */
bool ktz_copy_marks_add(ktz_copy_marks *marks, uint64_t start, uint64_t end);

/* Puts a hint's content into an empty buffer. It lists all marked bytes, in units that are large
 * enough for it to fit in KTZ_COPY_HINT_MAX. False if there is no memory. */
bool ktz_copy_marks_store(ktz_copy_marks *marks, ktz_buffer *content);

/* The most content in the hint of a stream with this many kept bytes. */
size_t ktz_copy_marks_bound(uint64_t size);

void ktz_copy_marks_free(ktz_copy_marks *marks);

#endif
