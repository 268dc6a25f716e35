/*
 * Locates the streams of a source that can seek, without reading through them. It works backwards,
 * as xz does for concatenated streams: it skips the zero padding at the end of the source, finds
 * the last header, and steps over any parity to the end marker. The marker gives the start of its
 * index and of its stream. The search repeats from there for the stream before.
 */
#ifndef KTZ_READ_INDEX_LOCATOR_H
#define KTZ_READ_INDEX_LOCATOR_H

#include "codec/base/array.h"
#include "codec/recover/input_window.h"

typedef struct ktz_stream_extent {
    uint64_t compressed_start;
    uint64_t compressed_hint_start;  /* equal to compressed_start if it has no copy hint */
    uint64_t compressed_index_start; /* equal to compressed_start if it has no index */
    uint64_t compressed_marker_start;
    ktz_frame marker_frame;
} ktz_stream_extent;

/* Finds the stream that ends at the limit, not counting zero padding. `content` is working space.
 * Returns KTZ_ERR_CORRUPT, perhaps with no message, if its end marker is not found. */
ktz_status ktz_locate_stream(ktz_input *input, uint64_t compressed_limit, ktz_buffer *content,
                             ktz_stream_extent *extent);

/* Fills an array of ktz_stream_extent, last stream first. Returns KTZ_ERR_CORRUPT, perhaps with no
 * message, if the end markers do not lead back to the start of the source. */
ktz_status ktz_locate_streams(ktz_input *input, ktz_array *extents);

#endif
