/* The state of a ktz_reader, and the operations that its parts share. reader.c explains it. */
#ifndef KTZ_READ_READER_STATE_H
#define KTZ_READ_READER_STATE_H

#include "codec/dedup/copy_hint.h"
#include "codec/dedup/history.h"
#include "codec/dedup/references.h"
#include "codec/read/block_decoder.h"
#include "codec/read/index.h"
#include "codec/read/sections/loss_queue.h"
#include "codec/read/sections/section_tracker.h"
#include "codec/read/source_list.h"
#include "codec/threads/task_queue.h"

typedef enum ktz_index_state {
    KTZ_INDEX_UNREAD,
    KTZ_INDEX_DAMAGED, /* it can be built only by a scan of all frames */
    KTZ_INDEX_READY
} ktz_index_state;

/* Where the sources of far repeats come from: see sources.h. */
typedef struct ktz_sources {
    ktz_history history; /* addressed by the hint's packed offsets */
    uint64_t stream;     /* whose kept bytes the history holds */
    ktz_copy_hint hint;  /* of that stream */
    bool hint_sought;
    uint64_t compressed_hint_floor; /* see ktz_load_copy_hint */
    ktz_source_list list;
    bool measured;
    uint64_t available;  /* the memory that the machine had to spare at the first need */
    bool decodes_again;  /* so memory is set aside for that */
    bool releases_block; /* there is no room for that beside the block that is being delivered */
    size_t span_max;     /* the most content to assemble at a time */
    int64_t credit;      /* how many more bytes may be decoded again; below 0, a debt */
} ktz_sources;

/* The part of a block that was last assembled: see assembly.h. */
typedef struct ktz_assembly {
    const ktz_job_block *block; /* meaningful only while that block is marked as opened */
    ktz_table_cursor cursor;    /* at the end of the span */
    ktz_buffer span;            /* the content up to the cursor, unless it went to the caller */
    ktz_array wanted;           /* copies whose sources were not at hand */
    ktz_array lost;             /* ranges of the span, in order */
    size_t lost_index;          /* earlier ones end at or before the reader's offset */
    uint64_t reported_start, reported_end; /* the last lost range, as original offsets */
} ktz_assembly;

/* The stage that makes deflate streams again: see remake.h. Its offsets are truly original ones. In
 * the rest of the reader, "original" offsets count the blocks' content, which may be expanded. */
typedef struct ktz_remake {
    ktz_task_queue tasks;
    ktz_task *filling;
    uint64_t offset;      /* of the next byte for the caller */
    uint64_t fetched;     /* where the queued tasks end */
    uint64_t ahead_limit; /* from ktz_reader_limit_ahead */
    bool stalled;         /* nothing can be fetched after the queued tasks */
    ktz_loss_queue losses;
} ktz_remake;

struct ktz_reader {
    ktz_progress progress;
    ktz_input input;
    ktz_array repaired_stripes; /* see ktz_repair_fault */
    ktz_index index;
    ktz_index_state index_state;

    /* Read-ahead. */
    ktz_frame_iterator iterator;
    bool read_ahead_stopped;
    ktz_error stop_reason; /* its status is KTZ_OK at the verified end */
    ktz_job *filling;      /* the job that is being filled and is not yet queued, or NULL */
    /* The end of the last block that was passed over. As maps arrive, a seek's target moves on, so
     * blocks before that one may be in the queue. */
    uint64_t original_dropped_end;
    ktz_section_tracker tracker;

    /* The workers. */
    ktz_resources resources;
    ktz_memory_demand demand; /* the maximum over all blocks so far */
    bool parity_seen;
    uint64_t memory_needed; /* the limit that the last KTZ_ERR_MEMLIMIT suggested, or 0 */
    ktz_pool pool;

    /* Delivery. */
    uint64_t original_offset; /* of the next byte to deliver */
    size_t block_index;       /* in the oldest job; earlier blocks end at or before that offset */
    ktz_sources sources;
    ktz_assembly assembly;
    ktz_remake remake;
    bool gave_zeros; /* the last bytes delivered stood for a lost range */
    bool lost;       /* a loss has been reported */
    bool cancelled;
};

/* Starts a public call. Fails if its arguments are invalid or the reader was cancelled. It is
 * inline so that the static analyser sees the check. */
static inline ktz_status ktz_reader_begin_call(const ktz_reader *reader, bool arguments_valid,
                                               ktz_error *error)
{
    if (reader == NULL || !arguments_valid) {
        return ktz_fail_status(error, KTZ_ERR_USAGE);
    }
    return reader->cancelled ? ktz_fail_status(error, KTZ_ERR_CANCELLED) : KTZ_OK;
}

/* Ends a public call: completes the message of a failure, and copies it to the caller's *error. */
ktz_status ktz_reader_end_call(ktz_reader *reader, ktz_status status, ktz_error *error);

/* The offset in the blocks' content from which on the caller has said that it needs nothing. */
static inline uint64_t ktz_reader_ahead_limit(const ktz_reader *reader)
{
    return ktz_expanded_of(&reader->tracker.list, reader->remake.ahead_limit, true);
}

/* Sends KTZ_EVENT_LOST for the original bytes that depend on some of the blocks' content. The
 * length may be KTZ_UNKNOWN. */
void ktz_reader_report_content_loss(ktz_reader *reader, uint64_t offset, uint64_t length,
                                    const char *note);

/* Sends KTZ_EVENT_LOST for a gap or a damaged block, unless that has been done. */
void ktz_reader_report_loss(ktz_reader *reader, ktz_job_block *block);

/* Fits the number of threads, and the window's share of the memory limit, to the largest blocks
 * seen so far, including this one. */
ktz_status ktz_reader_budget_for_block(ktz_reader *reader, const ktz_item *item);

/* Divides the memory that the workers leave between the history, decoding again, and assembly. */
void ktz_reader_share_memory(ktz_reader *reader);

/* A second iterator over the reader's input, for reading the index or an attachment. */
ktz_frame_iterator ktz_reader_side_iterator(ktz_reader *reader);

void ktz_reader_end_side_iterator(ktz_reader *reader, ktz_frame_iterator *iterator);

/* Loads the index, unless that has been done. It first tries the index frames at the end of each
 * stream. If those are damaged, or the source cannot seek, and `allow_scan` is set, it scans all
 * frames. Without `allow_scan` it still succeeds, and leaves index_state short of ready. */
ktz_status ktz_reader_load_index(ktz_reader *reader, bool allow_scan);

#endif
