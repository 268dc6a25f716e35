/*
 * Supplies the kept bytes that a block's references point to. They come from the first of these
 * places that has them:
 *
 * 1. The block itself.
 * 2. The history, which gets each block as delivery passes it. If the stream's copy hint can be
 *    loaded, it gets only the bytes that are listed there.
 * 3. If the input can seek, the source block, decoded again. That is how a range is read, and what
 *    happens if the history has no room. The work is rationed, since a forged stream could ask for
 *    another large block with every reference.
 *
 * `block` is always in the pool's oldest job.
 */
#ifndef KTZ_READ_SOURCES_H
#define KTZ_READ_SOURCES_H

#include "codec/read/reader_state.h"

/* A source block that has been decoded again. */
typedef struct ktz_fetched {
    ktz_job *job; /* or NULL */
    /* Its kept bytes. After a failure, a range without data for which the same failure holds. */
    ktz_kept_view view;
} ktz_fetched;

/* Whether a block must be decoded even if the caller skips it. */
bool ktz_sources_must_keep(const ktz_reader *reader, const ktz_job_block *block);

/* Offers the history a block that delivery is leaving. */
ktz_status ktz_sources_pass(ktz_reader *reader, ktz_job_block *block);

/* Prepares for the block's references. The calls below need this first. Fails only if the caller
 * cancels. */
ktz_status ktz_sources_enter(ktz_reader *reader, const ktz_job_block *block);

/* The bytes around a kept offset, if they are at hand, as ktz_history_find gives them. */
ktz_kept_view ktz_sources_find(ktz_reader *reader, const ktz_job_block *block,
                               uint64_t kept_offset);

/* Decodes the block that holds a kept offset. To make room, it may release `block`. A fault means
 * that those bytes are lost, and KTZ_ERR_HISTORY that a pipe cannot go back for them. */
ktz_status ktz_sources_fetch(ktz_reader *reader, ktz_job_block *block, uint64_t kept_offset,
                             ktz_fetched *fetched);

/* Offers a fetched block to the history, and frees it. */
void ktz_sources_put_back(ktz_reader *reader, ktz_fetched *fetched);

/* In salvage: how many bytes from a kept offset on are already known to be lost. */
uint64_t ktz_sources_known_lost(ktz_reader *reader, const ktz_job_block *block,
                                uint64_t kept_offset);

/* Allows the decoding that one range may need. For the start, and for each seek. */
void ktz_sources_renew_credit(ktz_sources *sources);

/* Allows the decoding that `size` bytes of content may need. */
void ktz_sources_earn_credit(ktz_sources *sources, size_t size);

void ktz_sources_free(ktz_sources *sources);

#endif
