#include "codec/write/frame_writer.h"

#include "codec/dedup/copy_marks.h"
#include "codec/format/index_entry.h"

#include <stdio.h>

#define BATCH_SIZE (128 * KTZ_KIB)
#define INDEX_FRAME_SIZE KTZ_MIB
/* Automatic parity is for streams whose blocks and attachments are longer than this. */
#define AUTO_PARITY_FROM KTZ_MIB
#define MAP_ROOM (16 * KTZ_KIB)
/* Each block has its own map, so that a lost map costs no more than a lost block. Shorter blocks
 * than this share one. */
#define MAP_SPAN_MIN (512 * KTZ_KIB)

static size_t index_frame_room(const ktz_settings *settings)
{
    return settings->cell != 0 ? settings->cell - KTZ_HEADER_SIZE : INDEX_FRAME_SIZE;
}

static size_t longest_stripe(const ktz_settings *settings)
{
    return 2 * KTZ_STRIPE_MIN + ktz_settings_longest_block(settings) + 2 * settings->cell;
}

uint64_t ktz_frame_writer_memory(const ktz_settings *settings, bool short_of_memory)
{
    /* With a temporary file, a group of shards and 1% of parity fit in a thread's overhead. */
    if (settings->parity == 0 || short_of_memory) {
        return 2 * BATCH_SIZE + settings->cell;
    }
    const size_t longest = longest_stripe(settings);
    const ktz_stripe stripe = ktz_stripe_plan(0, longest, settings->parity, 0);
    return (uint64_t)longest + ktz_stripe_parity_size(&stripe) + 2 * settings->cell;
}

uint64_t ktz_frame_writer_bound(const ktz_settings *settings, uint64_t size)
{
    const uint64_t cell = settings->cell;
    const uint64_t blocks = ktz_settings_max_blocks(settings, size);
    const uint64_t content =
        cell != 0 ? blocks * cell
                  : size + blocks * KTZ_HEADER_SIZE + ktz_settings_far_overhead(settings, size);
    const uint64_t entry = settings->reach != 0 ? KTZ_ENTRY_ROOM : KTZ_ENTRY_MAX;
    const uint64_t entries = blocks < 2 ? 0 : (blocks + content / KTZ_STRIPE_MIN) * entry;
    const uint64_t room = index_frame_room(settings);
    const uint64_t closing_frames = (entries + room - 1) / room + 1;
    const uint64_t hint =
        settings->reach != 0 && size > settings->job_size
            ? KTZ_HEADER_SIZE + ktz_copy_marks_bound(size) + KTZ_ENTRY_MAX + KTZ_END_HINT_SIZE
            : 0;
    const uint64_t frames =
        content + (cell != 0 ? closing_frames * cell
                             : closing_frames * KTZ_HEADER_SIZE + entries + hint +
                                   ktz_marker_fixed_size(settings->parity != 0));
    return frames + (settings->parity != 0 ? ktz_stripe_bound(frames, settings->parity, cell) : 0);
}

static ktz_status fail_no_memory(ktz_frame_writer *writer)
{
    return ktz_fail_status(&writer->progress->error, KTZ_ERR_MEMORY);
}

/* After a failure of the stripe buffer. */
static ktz_status fail_no_room(ktz_frame_writer *writer)
{
    const int failure = writer->pending.file.file.failure;
    const ktz_system_reason reason = ktz_system_reason_of(failure);
    return failure == 0
               ? fail_no_memory(writer)
               : KTZ_FAIL(&writer->progress->error, KTZ_ERR_HISTORY, 0,
                          "parity needs about 100 MiB of memory or of space in %.64s (%.40s): "
                          "set TMPDIR, allow more memory, or set parity to 0",
                          ktz_spill_folder(), reason.text);
}

static ktz_status write_to_sink(ktz_frame_writer *writer, const uint8_t *data, size_t size)
{
    ktz_stats *stats = &writer->progress->stats;
    KTZ_TRY(ktz_progress_write_sink(writer->progress, &writer->sink, stats->compressed_bytes, data,
                                    size));
    stats->compressed_bytes += size;
    return KTZ_OK;
}

ktz_status ktz_frame_writer_flush(ktz_frame_writer *writer)
{
    const size_t settled = writer->stripe_size != 0 ? writer->stripe_size : writer->pending.size;
    while (settled > writer->pending_written) {
        size_t size = settled - writer->pending_written;
        const uint8_t *data =
            ktz_stripe_buffer_view(&writer->pending, writer->pending_written, &size);
        KTZ_TRY(data != NULL ? write_to_sink(writer, data, size) : fail_no_room(writer));
        writer->pending_written += size;
    }
    if (writer->parity == 0) {
        ktz_stripe_buffer_drop(&writer->pending, writer->pending.size);
        writer->pending_written = 0;
    }
    return KTZ_OK;
}

static bool insert_entry(ktz_buffer *entries, size_t index, ktz_entry entry)
{
    uint8_t bytes[KTZ_ENTRY_ROOM];
    const size_t size = ktz_entry_store(entry, bytes);
    if (!ktz_buffer_grow(entries, size)) {
        return false;
    }
    memmove(entries->data + index + size, entries->data + index, entries->size - index);
    memcpy(entries->data + index, bytes, size);
    entries->size += size;
    return true;
}

/* Plans the parity for a stripe made of the first `size` pending bytes. */
static ktz_stripe plan_stripe(const ktz_frame_writer *writer, size_t size)
{
    ktz_stripe stripe = ktz_stripe_plan(writer->compressed_offset - writer->pending.size, size,
                                        writer->parity, writer->settings->cell);
    stripe.stream_id = writer->stream_id;
    return stripe;
}

/* Ends the stripe after stripe_size pending bytes, and writes its parity. */
static ktz_status close_stripe(ktz_frame_writer *writer)
{
    KTZ_TRY(ktz_frame_writer_flush(writer));
    const ktz_stripe stripe = plan_stripe(writer, writer->stripe_size);
    const size_t size = ktz_stripe_parity_size(&stripe);
    const ktz_entry entry = {.kind = KTZ_FRAME_PARITY, .method = stripe.percent, .length = size};
    ktz_buffer parity = {0};
    const bool made = ktz_buffer_reserve(&parity, size) &&
                      ktz_stripe_buffer_encode(&writer->pending, &stripe, parity.data) &&
                      insert_entry(&writer->entries, writer->stripe_entries_size, entry);
    const ktz_status status =
        made ? write_to_sink(writer, parity.data, size) : fail_no_room(writer);
    ktz_buffer_free(&parity);
    ktz_stripe_buffer_drop(&writer->pending, writer->stripe_size);
    writer->compressed_offset += size;
    writer->stripe_size = writer->pending_written = 0;
    return status;
}

/* Closes the stripe if the frames after its tentative end, and `more` bytes to come, make up a
 * whole stripe. */
static ktz_status close_stripe_if_followed(ktz_frame_writer *writer, size_t more)
{
    const bool follows = writer->pending.size - writer->stripe_size + more >= KTZ_STRIPE_MIN;
    return writer->stripe_size != 0 && follows ? close_stripe(writer) : KTZ_OK;
}

static ktz_status put_frame(ktz_frame_writer *writer, ktz_frame frame, const uint8_t *payload)
{
    const bool parity = writer->parity != 0;
    const size_t length = ktz_frame_length(&frame);
    KTZ_TRY(close_stripe_if_followed(writer, length));
    frame.stream_id = writer->stream_id;
    frame.previous_check = writer->previous_check;
    frame.flags |= (writer->frames == 0 ? KTZ_FLAG_FIRST : 0) | (parity ? KTZ_FLAG_PARITY : 0);
    /* It is better to fail now than to write what no reader would take. */
    frame.version = KTZ_FORMAT_VERSION;
    KTZ_TRY(ktz_frame_validate(&frame, writer->compressed_offset, &writer->progress->error));
    uint8_t header[KTZ_HEADER_SIZE];
    ktz_frame_store(&frame, header);
    writer->previous_check = frame.header_check;
    writer->frames++;
    writer->compressed_offset += length;

    const bool direct = !parity && length >= BATCH_SIZE;
    if (!insert_entry(&writer->entries, writer->entries.size, ktz_entry_of(&frame, length)) ||
        !ktz_stripe_buffer_append(&writer->pending, header, sizeof header) ||
        !ktz_stripe_buffer_append(&writer->pending, payload, direct ? 0 : frame.payload_size)) {
        return fail_no_room(writer);
    }
    if (parity && !writer->last_stripe && writer->stripe_size == 0 &&
        writer->pending.size >= KTZ_STRIPE_MIN) {
        writer->stripe_size = writer->pending.size;
        writer->stripe_entries_size = writer->entries.size;
    }
    if (direct || writer->pending.size - writer->pending_written >= BATCH_SIZE) {
        KTZ_TRY(ktz_frame_writer_flush(writer));
    }
    return direct ? write_to_sink(writer, payload, frame.payload_size) : KTZ_OK;
}

/* Settles whether the stream has parity, and writes the frames that waited for that. */
static ktz_status start_stream(ktz_frame_writer *writer, uint32_t parity)
{
    writer->started = true;
    writer->parity = parity;
    /* There is no going back on parity later, so its space is claimed now. */
    if (parity != 0 && writer->short_of_memory &&
        !ktz_stripe_buffer_use_file(&writer->pending, longest_stripe(writer->settings))) {
        char message[320];
        (void)snprintf(message, sizeof message,
                       "no parity is added: it fits neither in memory nor in %.80s (%s)",
                       ktz_spill_folder(),
                       ktz_system_reason_of(writer->pending.file.file.failure).text);
        ktz_progress_warn(writer->progress, message);
        writer->parity = 0;
    }
    ktz_frame frame;
    for (size_t done = 0; done < writer->early.size; done += sizeof frame + frame.payload_size) {
        memcpy(&frame, writer->early.data + done, sizeof frame);
        KTZ_TRY(put_frame(writer, frame, writer->early.data + done + sizeof frame));
    }
    ktz_buffer_free(&writer->early);
    return KTZ_OK;
}

ktz_status ktz_frame_writer_put(ktz_frame_writer *writer, ktz_frame frame, const uint8_t *payload)
{
    frame.flags |= writer->mapped && ktz_frame_has_original_offset(&frame) ? KTZ_FLAG_MAPPED : 0;
    if (!writer->started) {
        writer->early_length += ktz_frame_length(&frame);
        if (writer->settings->auto_parity && writer->early_length <= AUTO_PARITY_FROM) {
            const bool kept = ktz_buffer_append(&writer->early, &frame, sizeof frame) &&
                              ktz_buffer_append(&writer->early, payload, frame.payload_size);
            return kept ? KTZ_OK : fail_no_memory(writer);
        }
        KTZ_TRY(start_stream(writer, writer->settings->parity));
    }
    return put_frame(writer, frame, payload);
}

static ktz_status put_stored_frame(ktz_frame_writer *writer, ktz_frame_kind kind,
                                   uint64_t offset_field, const uint8_t *content, size_t size)
{
    const size_t cell = writer->settings->cell;
    ktz_frame frame = {
        .kind = (uint8_t)kind,
        .method = KTZ_METHOD_STORED,
        .original_offset = offset_field,
        .size = (uint32_t)size,
        .payload_size = (uint32_t)(cell != 0 ? cell - KTZ_HEADER_SIZE : size),
        .content_check = ktz_crc64(0, content, size),
        .covered = writer->covered,
    };
    ktz_buffer payload = {0};
    if (!ktz_buffer_resize(&payload, frame.payload_size)) {
        return fail_no_memory(writer);
    }
    memcpy(payload.data, content, size);
    memset(payload.data + size, 0, frame.payload_size - size);
    ktz_frame_seal_payload(&frame, payload.data);
    const ktz_status status = ktz_frame_writer_put(writer, frame, payload.data);
    ktz_buffer_free(&payload);
    return status;
}

ktz_status ktz_frame_writer_put_maps(ktz_frame_writer *writer, const ktz_section_list *list,
                                     uint64_t offset, size_t size, uint64_t job_end)
{
    const size_t cell = writer->settings->cell;
    const uint64_t end =
        cell != 0 ? job_end : ktz_min64(offset + ktz_max(size, MAP_SPAN_MIN), job_end);
    if (!writer->mapped) {
        const ktz_section *first = ktz_section_after_expanded(list, offset);
        if (first == NULL || first->start.expanded >= offset + size) {
            return KTZ_OK;
        }
        writer->mapped = true;
        writer->covered = (ktz_place){offset, offset};
    }
    while (writer->covered.expanded < offset + size) {
        uint8_t map[MAP_ROOM];
        const size_t room = cell != 0 ? ktz_min(cell - KTZ_HEADER_SIZE, sizeof map) : sizeof map;
        const size_t length = ktz_map_store(list, &writer->covered, end, map, room);
        KTZ_TRY(put_stored_frame(writer, KTZ_FRAME_MAP, offset, map, length));
    }
    return KTZ_OK;
}

static void begin_last_stripe(ktz_frame_writer *writer)
{
    writer->stripe_size = 0;
    writer->last_stripe = true;
}

/* Settles a tentative stripe end, given that `more` bytes and the index are still to come. The next
 * frame's offset is then final. */
static ktz_status settle_stripe(ktz_frame_writer *writer, size_t more)
{
    KTZ_TRY(close_stripe_if_followed(writer, more + writer->entries.size));
    if (writer->stripe_size != 0) {
        begin_last_stripe(writer);
    }
    return KTZ_OK;
}

static ktz_status put_index(ktz_frame_writer *writer)
{
    /* The index must list all parity that precedes it. */
    KTZ_TRY(settle_stripe(writer, 0));
    writer->compressed_index_start = writer->compressed_offset;
    ktz_buffer index = writer->entries;
    writer->entries = (ktz_buffer){0};
    const size_t room = index_frame_room(writer->settings);
    ktz_status status = KTZ_OK;
    for (size_t done = 0; done < index.size && status == KTZ_OK; done += room) {
        status = put_stored_frame(writer, KTZ_FRAME_INDEX, done, index.data + done,
                                  ktz_min(index.size - done, room));
    }
    ktz_buffer_free(&index);
    return status;
}

static ktz_status put_end_marker(ktz_frame_writer *writer, uint64_t size)
{
    uint8_t content[KTZ_END_SIZE + KTZ_LAYOUT_SIZE + KTZ_END_HINT_SIZE + KTZ_END_MAPPED_SIZE];
    ktz_store64(content, writer->compressed_offset);
    ktz_store64(content + 8, writer->compressed_index_start);
    size_t used = ktz_marker_fixed_size(writer->parity != 0);
    if (writer->compressed_hint_start != 0) {
        ktz_store64(content + used, writer->compressed_hint_start);
        used += KTZ_END_HINT_SIZE;
    }
    if (writer->mapped) {
        ktz_store64(content + used, writer->covered.original);
        used += KTZ_END_MAPPED_SIZE;
    }
    if (writer->parity != 0) {
        const size_t length = ktz_max(writer->settings->cell, KTZ_HEADER_SIZE + used);
        const ktz_stripe last = plan_stripe(writer, writer->pending.size + length);
        ktz_stripe_store(&last, content + KTZ_END_SIZE);
    }
    return put_stored_frame(writer, KTZ_FRAME_END, size, content, used);
}

ktz_status ktz_frame_writer_finish(ktz_frame_writer *writer, uint64_t size, const ktz_buffer *hint)
{
    if (!writer->started) {
        KTZ_TRY(start_stream(writer, writer->settings->auto_parity ? 0 : writer->settings->parity));
    }
    if (hint->size > 0) {
        KTZ_TRY(settle_stripe(writer, KTZ_HEADER_SIZE + hint->size));
        writer->compressed_hint_start = writer->compressed_offset;
        KTZ_TRY(put_stored_frame(writer, KTZ_FRAME_COPY_HINT, 0, hint->data, hint->size));
    }
    if (writer->frames > 1) {
        KTZ_TRY(put_index(writer));
    }
    begin_last_stripe(writer);
    KTZ_TRY(put_end_marker(writer, size));
    if (writer->parity == 0) {
        return ktz_frame_writer_flush(writer);
    }
    writer->stripe_size = writer->pending.size;
    writer->stripe_entries_size = writer->entries.size;
    return close_stripe(writer);
}

void ktz_frame_writer_free(ktz_frame_writer *writer)
{
    ktz_buffer_free(&writer->entries);
    ktz_stripe_buffer_free(&writer->pending);
    ktz_buffer_free(&writer->early);
}
