#include "codec/read/hint_loader.h"

#include "codec/read/frame_reader.h"
#include "codec/read/index_locator.h"

#define STREAMS_MAX 16

/* Goes back from the end of the input to the stream that holds the offset. If that fails, *extent
 * starts where the streams that can be found do. */
static ktz_status find_stream(ktz_input *input, uint64_t compressed_offset, ktz_buffer *content,
                              ktz_stream_extent *extent)
{
    *extent = (ktz_stream_extent){.compressed_start = input->source.size};
    for (size_t count = 0; extent->compressed_start > compressed_offset; count++) {
        if (count == STREAMS_MAX) {
            return KTZ_ERR_NO_INDEX;
        }
        ktz_stream_extent earlier;
        KTZ_TRY(ktz_locate_stream(input, extent->compressed_start, content, &earlier));
        *extent = earlier;
    }
    return KTZ_OK;
}

static ktz_status read_hint(ktz_input *input, const ktz_stream_extent *extent, ktz_buffer *content,
                            ktz_copy_hint *hint)
{
    const uint64_t compressed_offset = extent->compressed_hint_start;
    if (compressed_offset == extent->compressed_start) {
        return KTZ_OK;
    }
    ktz_frame frame;
    KTZ_TRY(ktz_frame_read_header(input, compressed_offset, &frame));
    if (frame.kind != KTZ_FRAME_COPY_HINT || frame.stream_id != extent->marker_frame.stream_id ||
        frame.method != KTZ_METHOD_STORED || frame.revision != 0 || frame.size == 0 ||
        frame.size > frame.payload_size || frame.payload_size > KTZ_COPY_HINT_MAX) {
        return KTZ_OK;
    }
    const uint8_t *payload = NULL;
    KTZ_TRY(ktz_frame_read_payload(input, compressed_offset, &frame, KTZ_CHECK_CRC, &payload));
    KTZ_TRY(ktz_frame_read_content(input, compressed_offset, &frame, payload, content));
    ktz_copy_hint_parse(hint, content->data, content->size);
    return KTZ_OK;
}

ktz_status ktz_load_copy_hint(ktz_input *input, uint64_t compressed_offset,
                              uint64_t *compressed_floor, ktz_copy_hint *hint)
{
    /* If the source has grown beyond its stated size, the reader could not seek back there. */
    if (compressed_offset < *compressed_floor ||
        input->compressed_base + input->window.size > input->source.size) {
        return KTZ_OK;
    }
    ktz_input aside;
    ktz_input_open(&aside, input->progress, &input->source);
    aside.compressed_cursor = input->compressed_cursor;
    ktz_buffer content = {0};
    ktz_stream_extent extent;
    ktz_status status = find_stream(&aside, compressed_offset, &content, &extent);
    if (status == KTZ_OK) {
        status = read_hint(&aside, &extent, &content, hint);
    } else {
        *compressed_floor = extent.compressed_start;
    }
    input->compressed_cursor = aside.compressed_cursor;
    ktz_buffer_free(&content);
    ktz_input_close(&aside);
    return status == KTZ_ERR_CANCELLED ? status : KTZ_OK;
}
