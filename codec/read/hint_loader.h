/* Loads a stream's copy hint, from an input that can seek. It reads through a window of its own, so
 * the reader's window and its repairs stay as they are. Any damage just leaves the hint out. */
#ifndef KTZ_READ_HINT_LOADER_H
#define KTZ_READ_HINT_LOADER_H

#include "codec/dedup/copy_hint.h"
#include "codec/recover/input_window.h"

/* Fills a zeroed hint with that of the stream in which a frame lies, if it has one. Fails only if
 * the caller cancels.
 *
 * Streams are found from the end of the input, so only the last few are tried. It does not look for
 * one that lies before *compressed_floor, and raises that if it gives up. */
ktz_status ktz_load_copy_hint(ktz_input *input, uint64_t compressed_offset,
                              uint64_t *compressed_floor, ktz_copy_hint *hint);

#endif
