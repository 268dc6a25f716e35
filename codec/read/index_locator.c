#include "codec/read/index_locator.h"

#include "codec/format/stripe.h"
#include "codec/read/frame_reader.h"

/* Backward reads start at multiples of this, so that many small streams share one read. */
#define READ_STEP (32 * KTZ_KIB)
/* A stream's last intact header is sought this far before its last nonzero byte. */
#define HEADER_SEARCH_SIZE (3 * KTZ_PARITY_FRAME_SIZE)

static ktz_status view_range(ktz_input *input, uint64_t compressed_from, uint64_t compressed_to,
                             const uint8_t **data)
{
    const uint64_t aligned_from = compressed_from - compressed_from % READ_STEP;
    ktz_view view;
    KTZ_TRY(ktz_input_view(input, aligned_from, (size_t)(compressed_to - aligned_from), &view));
    if (view.size < compressed_to - aligned_from || view.data == NULL) {
        return KTZ_ERR_CORRUPT;
    }
    *data = view.data + (compressed_from - aligned_from);
    return KTZ_OK;
}

static ktz_status skip_zeros_back(ktz_input *input, uint64_t *compressed_end)
{
    while (*compressed_end > 0) {
        const uint64_t compressed_from = (*compressed_end - 1) / READ_STEP * READ_STEP;
        const uint8_t *data = NULL;
        KTZ_TRY(view_range(input, compressed_from, *compressed_end, &data));
        while (*compressed_end > compressed_from &&
               data[*compressed_end - compressed_from - 1] == 0) {
            (*compressed_end)--;
        }
        if (*compressed_end > compressed_from) {
            break;
        }
    }
    return KTZ_OK;
}

/* Finds the last intact header before the limit, and where the zeros before the limit start. */
static ktz_status find_last_header(ktz_input *input, uint64_t compressed_limit,
                                   uint64_t *compressed_offset, ktz_frame *frame,
                                   uint64_t *compressed_nonzero_end)
{
    *compressed_nonzero_end = compressed_limit;
    KTZ_TRY(skip_zeros_back(input, compressed_nonzero_end));
    const uint64_t compressed_from =
        *compressed_nonzero_end - ktz_min64(*compressed_nonzero_end, HEADER_SEARCH_SIZE);
    const uint64_t compressed_to =
        ktz_min64(compressed_limit, *compressed_nonzero_end + KTZ_HEADER_SIZE);
    const uint8_t *data = NULL;
    KTZ_TRY(view_range(input, compressed_from, compressed_to, &data));
    for (size_t size = (size_t)(compressed_to - compressed_from); size >= KTZ_HEADER_SIZE; size--) {
        const uint8_t *header = data + size - KTZ_HEADER_SIZE;
        if (ktz_starts_with_magic(header, KTZ_MAGIC_SIZE) && ktz_frame_load(frame, header)) {
            *compressed_offset = compressed_from + size - KTZ_HEADER_SIZE;
            return ktz_frame_validate(frame, *compressed_offset, NULL) == KTZ_OK ? KTZ_OK
                                                                                 : KTZ_ERR_CORRUPT;
        }
    }
    return KTZ_ERR_CORRUPT;
}

/* Finds the end marker of the stream that ends at the limit, not counting zero padding. */
static ktz_status find_marker(ktz_input *input, uint64_t compressed_limit,
                              ktz_stream_extent *extent)
{
    ktz_frame *frame = &extent->marker_frame;
    uint64_t compressed_nonzero_end = 0;
    KTZ_TRY(find_last_header(input, compressed_limit, &extent->compressed_marker_start, frame,
                             &compressed_nonzero_end));
    ktz_stripe stripe;
    size_t number = 0;
    const bool parity = ktz_stripe_from_parity_frame(&stripe, &number, frame);
    if (parity) {
        const uint64_t before = (uint64_t)number * KTZ_PARITY_FRAME_SIZE;
        const uint64_t compressed_end =
            extent->compressed_marker_start + (ktz_stripe_parity_size(&stripe) - before);
        if (before > extent->compressed_marker_start || compressed_end < compressed_nonzero_end ||
            compressed_end > compressed_limit) {
            return KTZ_ERR_CORRUPT;
        }
        compressed_limit = extent->compressed_marker_start - before;
        KTZ_TRY(find_last_header(input, compressed_limit, &extent->compressed_marker_start, frame,
                                 &compressed_nonzero_end));
    }
    const uint64_t compressed_end = extent->compressed_marker_start + ktz_frame_length(frame);
    const bool fits = frame->kind == KTZ_FRAME_END && compressed_end >= compressed_nonzero_end &&
                      compressed_end <= compressed_limit &&
                      parity == ((frame->flags & KTZ_FLAG_PARITY) != 0);
    return fits ? KTZ_OK : KTZ_ERR_CORRUPT;
}

/* The offset of the copy hint in the marker's stream, or 0 if it gives none that could be right. */
static uint64_t hint_in_stream(const ktz_frame *marker, const uint8_t *content)
{
    const size_t place = ktz_marker_fixed_size((marker->flags & KTZ_FLAG_PARITY) != 0);
    const size_t after = (marker->flags & KTZ_FLAG_MAPPED) != 0 ? KTZ_END_MAPPED_SIZE : 0;
    const uint64_t offset =
        marker->size >= place + KTZ_END_HINT_SIZE + after ? ktz_load64(content + place) : 0;
    return offset < ktz_load64(content) ? offset : 0;
}

ktz_status ktz_locate_stream(ktz_input *input, uint64_t compressed_limit, ktz_buffer *content,
                             ktz_stream_extent *extent)
{
    const ktz_frame *frame = &extent->marker_frame;
    const uint8_t *payload = NULL;
    input->compressed_keep = KTZ_NO_OFFSET;
    KTZ_TRY(find_marker(input, compressed_limit, extent));
    KTZ_TRY(ktz_frame_read_payload(input, extent->compressed_marker_start, frame, KTZ_CHECK_CRC,
                                   &payload));
    KTZ_TRY(
        ktz_frame_read_content(input, extent->compressed_marker_start, frame, payload, content));
    const uint64_t marker_in_stream = ktz_load64(content->data);
    const uint64_t index_in_stream = ktz_load64(content->data + 8);
    if (marker_in_stream > extent->compressed_marker_start || index_in_stream > marker_in_stream) {
        return KTZ_ERR_CORRUPT;
    }
    extent->compressed_start = extent->compressed_marker_start - marker_in_stream;
    extent->compressed_index_start = extent->compressed_start + index_in_stream;
    extent->compressed_hint_start = extent->compressed_start + hint_in_stream(frame, content->data);
    return KTZ_OK;
}

ktz_status ktz_locate_streams(ktz_input *input, ktz_array *extents)
{
    ktz_buffer content = {0};
    ktz_stream_extent extent = {.compressed_start = input->source.size};
    ktz_status status = KTZ_OK;
    do {
        status = ktz_locate_stream(input, extent.compressed_start, &content, &extent);
        if (status == KTZ_OK && !ktz_array_append(extents, &extent, 1, sizeof extent)) {
            status = ktz_fail_status(&input->progress->error, KTZ_ERR_MEMORY);
        }
    } while (status == KTZ_OK && extent.compressed_start > 0);
    ktz_buffer_free(&content);
    return status;
}
