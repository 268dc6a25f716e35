/*
 * Keeps a level from losing to a lower one. No model is the best on all data: a block sort beats
 * context mixing on large dictionaries of strings, a delta filter does on counters, and a small
 * model sometimes beats a large one. So after a segment has been encoded, the guard asks whether a
 * rival, which is the method of a lower level, would have made it smaller.
 *
 * Trying every rival would take up to twice the time. The guard first runs them, and the level's
 * own method, on a sample. It tries a rival on the whole segment only if the sample leaves the
 * result in doubt. All of its decisions depend on the data and the settings alone.
 */
#ifndef KTZ_WRITE_LEVEL_GUARD_H
#define KTZ_WRITE_LEVEL_GUARD_H

#include "codec/write/coder.h"

/* A zeroed one has no rivals. */
typedef struct ktz_level_guard {
    ktz_coder own;
    ktz_coder rivals[KTZ_LEVEL_MAX - 1]; /* the highest level first */
    size_t rival_count;
    uint32_t doubt; /* as guard_doubt in levels.h */
} ktz_level_guard;

/* A segment that the level's own method has encoded. */
typedef struct ktz_guarded_segment {
    const uint8_t *data;
    size_t size;
    size_t coded_size; /* of its payloads and their headers */
    uint8_t *scratch;  /* the trials write here */
    size_t scratch_size;
} ktz_guarded_segment;

/* Sets up the guard of a level whose method is `own`. With `for_release_1`, only methods that
 * release 1 can read are rivals. */
void ktz_level_guard_init(ktz_level_guard *guard, uint32_t level, const ktz_coder *own,
                          bool for_release_1);

/* Gives each rival blocks that are small enough to need no more than `arena_size`. */
void ktz_level_guard_shrink(ktz_level_guard *guard, size_t arena_size);

/* The arena that is enough for the level's own method and for each rival, or 0 without rivals. */
size_t ktz_level_guard_arena(const ktz_level_guard *guard);

/* Sets *winner to the rival that should encode the segment instead, or to NULL. */
ktz_status ktz_level_guard_choose(const ktz_level_guard *guard, ktz_worker_env *env,
                                  const ktz_guarded_segment *segment, const ktz_coder **winner);

#endif
