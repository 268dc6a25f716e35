/*
 * Fits the stage for far repeats (dedup/splitter.h) into the writer and its memory.
 *
 * The splitter's table must have the same size under any limit, since it decides the output. It
 * takes its memory from spare jobs first, and then from threads. If even one thread leaves it no
 * room, the two take turns: the table waits in the temporary file while the worker has its arena.
 * The history gets what is left, and at most a quarter of the available memory.
 */
#ifndef KTZ_WRITE_FAR_STAGE_H
#define KTZ_WRITE_FAR_STAGE_H

#include "codec/dedup/copy_marks.h"
#include "codec/dedup/splitter.h"
#include "codec/threads/pool.h"
#include "codec/write/settings.h"

/* Set the first group, and zero the rest. */
typedef struct ktz_far_stage {
    const ktz_settings *settings;
    ktz_pool *pool;
    const ktz_memory_demand *demand;
    const ktz_resources *resources;
    const ktz_section_list *sections;

    ktz_far_effort effort;
    ktz_splitter splitter;
    bool running, ended;
    ktz_thread_budget most; /* what the stage leaves to the workers while it is running */
    bool takes_turns;
    bool warned;
    ktz_copy_marks marks;
    bool has_hint; /* the stream is long enough for a copy hint, and has no cells */
} ktz_far_stage;

/* The least memory that the stage adds to that of one thread. It is 0 at the default reach. */
uint64_t ktz_far_stage_least_memory(const ktz_settings *settings, const ktz_memory_demand *demand);

/* Lowers a budget to what the stage leaves. */
ktz_thread_budget ktz_far_stage_constrain(const ktz_far_stage *stage, ktz_thread_budget budget);

/* Takes the far repeats out of the next job of the content, which is about to be submitted. */
ktz_status ktz_far_stage_split(ktz_far_stage *stage, ktz_job *job);

/* Keeps the kept bytes of a job that has been written, and notes what its blocks copy. */
ktz_status ktz_far_stage_retire(ktz_far_stage *stage, ktz_job *job);

/* Frees the splitter. Later jobs pass unchanged. */
void ktz_far_stage_end(ktz_far_stage *stage);

/* Puts the copy hint's content into an empty buffer, if the stream is to have one. All jobs must
 * have been retired. */
ktz_status ktz_far_stage_make_hint(ktz_far_stage *stage, ktz_buffer *hint);

void ktz_far_stage_free(ktz_far_stage *stage);

#endif
