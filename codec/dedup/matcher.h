/*
 * Finds the candidates for references in one job: long runs of one byte, and copies of kept bytes.
 *
 * Each anchor is looked up in the table. If the bytes at the old offset really agree, the match is
 * extended both ways. After a match, the same alignment is tried again a little further on, with a
 * lower bar, which follows a file through small edits.
 *
 * Which of the job's own bytes will be kept is not known yet. So they have provisional offsets: the
 * job's kept offset plus their position. ktz_matcher_settle later corrects these in the table.
 */
#ifndef KTZ_DEDUP_MATCHER_H
#define KTZ_DEDUP_MATCHER_H

#include "codec/base/cpu.h"
#include "codec/dedup/anchor_table.h"
#include "codec/dedup/packed_history.h"
#include "codec/dedup/references.h"

/* Set the first group, and zero the rest. */
typedef struct ktz_matcher {
    const ktz_far_effort *effort;
    ktz_cpu cpu;
    uint64_t reach;
    ktz_history *history;
    ktz_packed_history *packed; /* has the kept bytes that the history lacks */
    ktz_anchor_table *table;

    /* Of ktz_reference, in order. Unlike final references, they may span pieces, and a source in
     * the job has its provisional offset. */
    ktz_array candidates;
    ktz_arena arena;
    struct ktz_entered_anchor *entered; /* the job's anchors that went into the table */
    size_t entered_count;
} ktz_matcher;

/* The memory that a matcher needs besides its table, its history and its candidates. */
size_t ktz_matcher_memory(size_t job_size);

/* Fills matcher->candidates for a job that follows `kept_offset` kept bytes. False if there is no
 * memory. */
bool ktz_matcher_search(ktz_matcher *matcher, const uint8_t *data, size_t size,
                        uint64_t kept_offset);

/* Corrects the table, given the job's final references and its kept bytes. */
void ktz_matcher_settle(ktz_matcher *matcher, const ktz_array *references, const uint8_t *kept,
                        size_t kept_size, uint64_t kept_offset);

/* Frees the memory, but leaves the matcher usable. */
void ktz_matcher_free(ktz_matcher *matcher);

#endif
