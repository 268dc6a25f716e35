/* Contents with far repeats, and far blocks made by hand. */
#ifndef KTZ_TESTS_DEDUP_FAR_KIT_H
#define KTZ_TESTS_DEDUP_FAR_KIT_H

#include "tests/stream/kit.h"

/* Stored blocks of 1 MiB, which leave the work to the stage alone. */
#define STORED_FAR "method=stored,long=64M"

void append_sample(bytes *to, size_t size, sample_kind kind, uint64_t seed);

/* Appends a copy of some of its own bytes. */
void append_copy(bytes *to, size_t from, size_t size);

/* A sample of `fresh` bytes, followed up to `size` by copies of random parts of it, with some new
 * bytes, small edits and runs of zeros. Copies are up to `longest` bytes long. */
bytes patchwork(size_t fresh, size_t size, sample_kind kind, size_t longest);

ktz_summary summary_of(const bytes *stream);

/* The least limit that lets a writer with these options open. */
uint64_t least_writing_limit(const char *options);

/* Sets TMPDIR to a folder that does not exist, or back to what it was. */
void deny_temporary_space(bool denied);

/* Where the stream's copy hint starts, or 0 if it has none. */
size_t hint_at(const bytes *stream, ktz_frame *frame);

/* Changes the unit of a stream's copy hint from 4096 to another multiple of 128, and keeps the
 * checksums right. A unit of 0 is malformed, and any other makes the hint wrong. */
void set_hint_unit(bytes *stream, uint32_t unit);

/* A stream that is made block by block. Zero it, and then set the reach. */
typedef struct forgery {
    bytes stream;
    uint64_t reach, original_offset, kept_offset;
    uint32_t previous_check;
} forgery;

/* Appends a stored far block of `size` bytes with this table, whatever that says. */
void forge_block(forgery *made, size_t size, const bytes *kept, const bytes *table);

/* Appends the end marker. */
void forge_end(forgery *made);

/* A table of one reference, whose source has the given code, with one checksum. */
bytes table_of_one(uint64_t gap, uint64_t length, uint64_t code, uint64_t check);

/* The code of a copy whose source lies this far after the predicted one. */
uint64_t copy_code(int64_t difference);

#endif
