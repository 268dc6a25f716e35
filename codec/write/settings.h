/* Checks the caller's options, and resolves them into the settings of a writer. */
#ifndef KTZ_WRITE_SETTINGS_H
#define KTZ_WRITE_SETTINGS_H

#include "codec/dedup/effort.h"
#include "codec/write/level_guard.h"

typedef struct ktz_settings {
    const ktz_method_def *method;
    ktz_method_params params;
    size_t job_size; /* original bytes in a job: a whole number of segments */
    size_t cell;     /* the size to which every frame is padded, or 0 */
    /* Data that does not shrink is stored in blocks of this size. If it is 0, such data is not cut
     * further, because the caller chose a size or the segments are small. */
    size_t stored_size;
    /* Codewords end where they are full, even within a part that the far stage has planned. */
    bool fills_codewords;
    ktz_level_guard guard;
    uint32_t parity;  /* percent */
    bool auto_parity; /* a short stream gets no parity */
    uint64_t reach;   /* of far repeats, or 0 for none */
    const ktz_far_effort *far_effort;
    uint32_t deflate_effort; /* as in levels.h, or 0 without the deflate transform */
    bool deflate_asked_for;  /* by the caller, and not just by the level */
} ktz_settings;

/* `options` must come from ktz_options_import. */
ktz_status ktz_settings_resolve(ktz_settings *settings, const ktz_options *options,
                                ktz_error *error);

/* Makes the guard do with the memory that the level needed in release 1. That changes only level 7,
 * whose rivals get smaller blocks than they have at their own levels. */
void ktz_settings_save_memory(ktz_settings *settings);

/* The most bytes that a block takes in the stream, but for a few of overhead and its references. */
size_t ktz_settings_longest_block(const ktz_settings *settings);

/* With far repeats and cells: the most references in one block. They take half of it at most. */
size_t ktz_settings_cell_references(const ktz_settings *settings);

/* The most bytes that the descriptors and tables of far blocks add to `size` original bytes. */
uint64_t ktz_settings_far_overhead(const ktz_settings *settings, uint64_t size);

/* The most blocks that `size` original bytes can become. */
uint64_t ktz_settings_max_blocks(const ktz_settings *settings, uint64_t size);

#endif
