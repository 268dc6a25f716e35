/*
 * The last stage of writing. It chains the headers, collects the index entries, adds parity, and
 * sends everything to the sink. It never seeks.
 *
 * With parity, it keeps the current stripe in `pending`. Once that holds KTZ_STRIPE_MIN bytes, the
 * end of the last frame becomes a tentative stripe end. Later frames are held back, because the
 * parity may have to go in before them. When a whole further stripe has arrived, the tentative end
 * becomes final and the parity is written. If the stream ends first, the held frames join the
 * stripe. This keeps the last stripe from being short, and so weakly protected.
 *
 * Every header says whether its stream has parity. With automatic parity, the first frames
 * therefore wait until it is known whether the stream is long enough for it.
 */
#ifndef KTZ_WRITE_FRAME_WRITER_H
#define KTZ_WRITE_FRAME_WRITER_H

#include "codec/base/buffer.h"
#include "codec/format/frame.h"
#include "codec/format/section_map.h"
#include "codec/threads/progress.h"
#include "codec/write/settings.h"
#include "codec/write/stripe_buffer.h"

/* Set the first four fields and zero the rest. Set stream_id before the first frame. */
typedef struct ktz_frame_writer {
    ktz_progress *progress;
    const ktz_settings *settings;
    ktz_sink sink;
    bool short_of_memory; /* a stripe of automatic parity must wait in a temporary file */
    uint32_t stream_id;

    bool started;          /* it is settled whether there is parity */
    uint32_t parity;       /* percent */
    ktz_buffer early;      /* until then: the frames so far, each as a ktz_frame and its payload */
    uint64_t early_length; /* their length in the stream */

    uint32_t previous_check;
    uint64_t frames;
    /* The offset of the next frame, unless parity is still to be inserted before it. */
    uint64_t compressed_offset;
    ktz_buffer entries; /* the index so far, in its stored form */
    uint64_t compressed_hint_start, compressed_index_start; /* 0 unless they have been written */

    /* Without parity, small frames that wait to be written together. With parity, the current
     * stripe and any frames after its tentative end. */
    ktz_stripe_buffer pending;
    size_t pending_written;     /* bytes of `pending` that the sink already has */
    size_t stripe_size;         /* bytes of `pending` before the tentative end, or 0 if none */
    size_t stripe_entries_size; /* the size of `entries` at that point */
    bool last_stripe;
    bool mapped;       /* a map of sections has been written */
    ktz_place covered; /* where the last one ends */
} ktz_frame_writer;

/* The most memory that a frame writer holds, not counting the index. */
uint64_t ktz_frame_writer_memory(const ktz_settings *settings, bool short_of_memory);

/* The most bytes that a stream takes, for `size` original bytes and no attachments. */
uint64_t ktz_frame_writer_bound(const ktz_settings *settings, uint64_t size);

/* Writes a frame whose payload has been through ktz_frame_seal_payload. */
ktz_status ktz_frame_writer_put(ktz_frame_writer *writer, ktz_frame frame, const uint8_t *payload);

/* Sends all pending bytes to the sink, except those after a tentative stripe end. */
ktz_status ktz_frame_writer_flush(ktz_frame_writer *writer);

/* Writes the copy hint unless it is empty, the index, the end marker for `size` bytes of content,
 * and the last parity. */
ktz_status ktz_frame_writer_finish(ktz_frame_writer *writer, uint64_t size, const ktz_buffer *hint);

void ktz_frame_writer_free(ktz_frame_writer *writer);

/* Writes the maps that must come before the block of `size` bytes at this expanded offset, if any.
 * They cover no section that starts at or after `job_end`. */
ktz_status ktz_frame_writer_put_maps(ktz_frame_writer *writer, const ktz_section_list *list,
                                     uint64_t offset, size_t size, uint64_t job_end);

#endif
