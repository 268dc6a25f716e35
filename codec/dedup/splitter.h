/*
 * The encoder's stage for far repeats. It splits each job into kept bytes, which go on to a method,
 * and references. It runs on the caller's thread, one job after another:
 *
 * 1. matcher.c finds candidates, in the history and in the job itself.
 * 2. parts.c plans the job's blocks.
 * 3. source_limit.c refuses the candidates that would make a range need too many blocks.
 * 4. The kept bytes move to the front of the job, and join the history.
 *
 * References point only at kept bytes, never at other references. So any block's kept bytes decode
 * on their own, and a lost block costs only itself and the direct copies of it.
 */
#ifndef KTZ_DEDUP_SPLITTER_H
#define KTZ_DEDUP_SPLITTER_H

#include "codec/dedup/matcher.h"
#include "codec/dedup/source_limit.h"

/* It must not move after ktz_splitter_open. */
typedef struct ktz_splitter {
    ktz_block_sizes sizes;
    ktz_history history;
    ktz_packed_history packed; /* its memory comes off the history's budget */
    ktz_anchor_table table;
    ktz_matcher matcher;
    ktz_source_limit limit;
    const ktz_section_list *sections; /* of the input, if it may be expanded; the caller sets it */
    uint64_t original_offset, kept_offset; /* of the next job */
} ktz_splitter;

/* The memory that a splitter needs besides its history. The references are not counted, because
 * each saves a method more memory than it takes. */
size_t ktz_splitter_memory(const ktz_far_effort *effort, uint64_t reach, size_t job_size);

/* Allocates nothing yet. */
void ktz_splitter_open(ktz_splitter *splitter, const ktz_far_effort *effort, uint64_t reach,
                       ktz_block_sizes sizes);

/* Splits the next job. `input` is left with the kept bytes, which are lent to the history unless
 * the job is the last or they are packed. Fills arrays of ktz_reference and ktz_part. False if
 * there is no memory. */
bool ktz_splitter_split(ktz_splitter *splitter, ktz_buffer *input, bool last, ktz_array *references,
                        ktz_array *parts);

/* Whether a job's kept bytes were packed, so that the history needs no copy of them. */
bool ktz_splitter_has_packed(ktz_splitter *splitter, uint64_t kept_offset, size_t kept_size);

/* Frees the memory that ktz_splitter_memory counts, until the next job. The table waits in the
 * history's file. */
void ktz_splitter_park(ktz_splitter *splitter);

void ktz_splitter_free(ktz_splitter *splitter);

#endif
