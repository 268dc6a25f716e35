#include "tests/stream/kit.h"

#include <errno.h>

static void make_room(bytes *in, size_t more)
{
    if (in->data == NULL || in->size + more > in->capacity) {
        in->capacity = ktz_max(in->size + more, 2 * in->capacity) + 1;
        in->data = reallocarray(in->data, in->capacity, 1);
        REQUIRE(in->data != NULL);
    }
}

void bytes_append(bytes *to, const void *data, size_t size)
{
    make_room(to, size);
    if (size > 0) {
        memcpy(to->data + to->size, data, size);
    }
    to->size += size;
}

void bytes_append_zeros(bytes *to, size_t size)
{
    make_room(to, size);
    memset(to->data + to->size, 0, size);
    to->size += size;
}

bytes bytes_copy(const bytes *from)
{
    bytes copy = {0};
    bytes_append(&copy, from->data, from->size);
    return copy;
}

bytes bytes_sample(size_t size, sample_kind kind, uint64_t seed)
{
    bytes sample = {0};
    bytes_append_zeros(&sample, size);
    sample_fill(sample.data, size, kind, seed);
    return sample;
}

void bytes_splice(bytes *in, size_t at, size_t removed, const void *data, size_t size)
{
    REQUIRE(at + removed <= in->size);
    bytes result = {0};
    bytes_append(&result, in->data, at);
    bytes_append(&result, data, size);
    bytes_append(&result, in->data + at + removed, in->size - at - removed);
    bytes_free(in);
    *in = result;
}

bool bytes_start_with(const bytes *whole, const bytes *start)
{
    return start->size <= whole->size &&
           (start->size == 0 || memcmp(whole->data, start->data, start->size) == 0);
}

bool bytes_equal(const bytes *a, const bytes *b)
{
    return a->size == b->size && bytes_start_with(a, b);
}

void bytes_free(bytes *unwanted)
{
    free(unwanted->data);
    *unwanted = (bytes){0};
}

static int write_bytes(void *context, const void *data, size_t size)
{
    bytes_append(context, data, size);
    return 0;
}

ktz_sink bytes_sink(bytes *to)
{
    return (ktz_sink){.write = write_bytes, .context = to};
}

ktz_options options_of(const char *text)
{
    ktz_options options = {.struct_size = sizeof options, .threads = 1};
    REQUIRE(ktz_options_parse(&options, text, NULL) == KTZ_OK);
    return options;
}

bytes pack_attached(const bytes *content, const char *options, uint32_t tag, const bytes *attached)
{
    bytes stream = {0};
    const ktz_sink sink = bytes_sink(&stream);
    const ktz_options parsed = options_of(options);
    ktz_writer *writer = NULL;
    REQUIRE(ktz_writer_open(&writer, &sink, &parsed, NULL) == KTZ_OK);
    REQUIRE(ktz_writer_attach(writer, tag, attached->data, attached->size, NULL) == KTZ_OK);
    REQUIRE(ktz_writer_write(writer, content->data, content->size, NULL) == KTZ_OK);
    REQUIRE(ktz_writer_finish(writer, NULL) == KTZ_OK);
    ktz_writer_free(writer);
    return stream;
}

bytes pack(const bytes *content, const char *options)
{
    const bytes nothing = {0};
    const bytes stream = pack_attached(content, options, 0, &nothing);
    const ktz_options parsed = options_of(options);
    CU_ASSERT(stream.size <= ktz_compress_bound(content->size, &parsed));
    return stream;
}

static int read_feeder(void *context, void *buffer, size_t capacity, size_t *size)
{
    feeder *from = context;
    if (++from->calls == from->failing_call) {
        return ENXIO;
    }
    *size = ktz_min(capacity, from->from->size - from->position);
    *size = from->most != 0 ? ktz_min(*size, from->most) : *size;
    if (from->position < from->bad_to && from->position + *size > from->bad_from) {
        return EIO;
    }
    if (*size > 0) {
        memcpy(buffer, from->from->data + from->position, *size);
    }
    from->position += *size;
    from->bytes_read += *size;
    return 0;
}

static int seek_feeder(void *context, uint64_t offset)
{
    feeder *from = context;
    REQUIRE(offset <= from->from->size);
    from->position = (size_t)offset;
    return ++from->calls == from->failing_call ? ENXIO : 0;
}

ktz_source feeder_source(feeder *from, medium kind)
{
    return (ktz_source){.read = read_feeder,
                        .seek = kind == AS_FILE ? seek_feeder : NULL,
                        .size = kind == AS_FILE ? from->from->size : 0,
                        .context = from};
}

static void note_event(void *context, const ktz_event *event)
{
    outcome *result = context;
    REQUIRE(event->kind < KTZ_COUNT(result->counts) && strstr(event->message, "offset") != NULL);
    if (event->kind == KTZ_EVENT_LOST) {
        CU_ASSERT(event->offset == result->output.size);
        if (result->counts[KTZ_EVENT_LOST] < EVENTS_KEPT) {
            result->lost[result->counts[KTZ_EVENT_LOST]] = *event;
        }
    }
    result->counts[event->kind]++;
}

outcome unpack_from(feeder *from, medium kind, const char *options)
{
    outcome result = {.stats.struct_size = sizeof result.stats};
    ktz_options parsed = options_of(options);
    parsed.event = note_event;
    parsed.context = &result;
    const ktz_source source = feeder_source(from, kind);
    ktz_reader *reader = NULL;
    result.status = ktz_reader_open(&reader, &source, &parsed, &result.error);
    for (size_t size = 1; result.status == KTZ_OK && size > 0; result.output.size += size) {
        const size_t step = 50000;
        make_room(&result.output, step);
        result.status = ktz_reader_read(reader, result.output.data + result.output.size, step,
                                        &size, &result.error);
    }
    ktz_reader_stats(reader, &result.stats);
    ktz_reader_free(reader);
    return result;
}

outcome unpack(const bytes *stream, medium kind, const char *options)
{
    feeder from = {.from = stream};
    return unpack_from(&from, kind, options);
}

void check_unpacks(const bytes *stream, const bytes *content, const char *options)
{
    for (medium kind = 0; kind < MEDIA; kind++) {
        outcome result = unpack(stream, kind, options);
        CU_ASSERT(result.status == KTZ_OK && bytes_equal(&result.output, content));
        CU_ASSERT(result.counts[1] + result.counts[2] + result.counts[3] == 0);
        CU_ASSERT(result.stats.compressed_bytes == stream->size);
        bytes_free(&result.output);
    }
}

ktz_status check_refused(const bytes *stream, const bytes *content)
{
    ktz_status status = KTZ_OK;
    for (medium kind = 0; kind < MEDIA; kind++) {
        outcome result = unpack(stream, kind, "");
        CU_ASSERT(result.status != KTZ_OK && result.error.status == result.status);
        CU_ASSERT(strstr(result.error.message, "offset ") != NULL);
        CU_ASSERT(result.error.offset <= stream->size);
        CU_ASSERT(bytes_start_with(content, &result.output));
        CU_ASSERT(kind == 0 || result.status == status);
        status = result.status;
        bytes_free(&result.output);
    }
    return status;
}

size_t frame_at(const bytes *stream, size_t number, ktz_frame *frame)
{
    for (size_t compressed_offset = 0;; compressed_offset += ktz_frame_length(frame), number--) {
        REQUIRE(compressed_offset + KTZ_HEADER_SIZE <= stream->size);
        REQUIRE(ktz_frame_load(frame, stream->data + compressed_offset));
        if (number == 0) {
            return compressed_offset;
        }
    }
}

size_t frame_count(const bytes *stream)
{
    size_t count = 0;
    ktz_frame frame;
    for (size_t compressed_offset = 0; compressed_offset < stream->size;
         compressed_offset += ktz_frame_length(&frame), count++) {
        REQUIRE(ktz_frame_load(&frame, stream->data + compressed_offset));
    }
    return count;
}

void reseal(bytes *stream)
{
    uint32_t previous = 0;
    ktz_frame frame;
    for (size_t compressed_offset = 0; compressed_offset + KTZ_HEADER_SIZE <= stream->size;
         compressed_offset += ktz_frame_length(&frame)) {
        uint8_t *header = stream->data + compressed_offset;
        (void)ktz_frame_load(&frame, header);
        if (ktz_frame_length(&frame) <= stream->size - compressed_offset) {
            frame.payload_check = ktz_crc32(header + KTZ_HEADER_SIZE, frame.payload_size);
            if (frame.method == KTZ_METHOD_STORED && frame.kind != KTZ_FRAME_PARITY &&
                frame.kind != KTZ_FRAME_FAR_BLOCK && frame.size <= frame.payload_size) {
                frame.content_check = ktz_crc64(0, header + KTZ_HEADER_SIZE, frame.size);
            }
        }
        frame.previous_check = frame.kind != KTZ_FRAME_PARITY ? previous : frame.previous_check;
        ktz_frame_store(&frame, header);
        previous = frame.kind != KTZ_FRAME_PARITY ? frame.header_check : previous;
    }
}
