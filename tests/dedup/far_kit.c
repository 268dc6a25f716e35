#include "tests/dedup/far_kit.h"

#include "codec/base/varint.h"

#include <stdio.h>

void append_sample(bytes *to, size_t size, sample_kind kind, uint64_t seed)
{
    bytes_append_zeros(to, size);
    sample_fill(to->data + to->size - size, size, kind, seed);
}

void append_copy(bytes *to, size_t from, size_t size)
{
    REQUIRE(from + size <= to->size);
    bytes_append_zeros(to, size);
    memcpy(to->data + to->size - size, to->data + from, size);
}

bytes patchwork(size_t fresh, size_t size, sample_kind kind, size_t longest)
{
    uint64_t random = size;
    bytes content = bytes_sample(fresh, kind, 1);
    while (content.size < size) {
        const size_t length = 1 + (size_t)ktz_random_below(&random, longest);
        append_copy(&content, (size_t)ktz_random_below(&random, fresh - length), length);
        const uint64_t choice = ktz_random_below(&random, 8);
        if (choice == 0) {
            append_sample(&content, 1 + length / 4, kind, random);
        } else if (choice == 1) {
            bytes_append_zeros(&content, (size_t)ktz_random_below(&random, 12000));
        } else if (choice == 2) {
            for (size_t back = 20; back < ktz_min(length, 4000); back += 50) {
                content.data[content.size - back] ^= 1;
            }
        }
    }
    content.size = size;
    return content;
}

ktz_summary summary_of(const bytes *stream)
{
    ktz_summary summaries[MEDIA];
    for (medium kind = 0; kind < MEDIA; kind++) {
        feeder from = {.from = stream};
        const ktz_source source = feeder_source(&from, kind);
        ktz_reader *reader = NULL;
        summaries[kind] = (ktz_summary){.struct_size = sizeof(ktz_summary)};
        REQUIRE(ktz_reader_open(&reader, &source, NULL, NULL) == KTZ_OK);
        REQUIRE(ktz_reader_summary(reader, &summaries[kind], NULL) == KTZ_OK);
        ktz_reader_free(reader);
    }
    CU_ASSERT(summaries[AS_FILE].reach == summaries[AS_PIPE].reach);
    CU_ASSERT(summaries[AS_FILE].repeated_bytes == summaries[AS_PIPE].repeated_bytes);
    return summaries[AS_FILE];
}

uint64_t least_writing_limit(const char *options)
{
    bytes unused = {0};
    const ktz_sink sink = bytes_sink(&unused);
    ktz_options parsed = options_of(options);
    uint64_t low = 1;
    for (uint64_t high = (uint64_t)1 << 32; low < high;) {
        ktz_writer *writer = NULL;
        parsed.memory_limit = (low + high) / 2;
        if (ktz_writer_open(&writer, &sink, &parsed, NULL) == KTZ_OK) {
            high = parsed.memory_limit;
        } else {
            low = parsed.memory_limit + 1;
        }
        ktz_writer_free(writer);
    }
    return low;
}

void deny_temporary_space(bool denied)
{
    static char before[4096];
    if (denied) {
        const char *folder = getenv("TMPDIR");
        (void)snprintf(before, sizeof before, "%s", folder != NULL ? folder : "");
    }
    REQUIRE(setenv("TMPDIR", denied ? "/dev/null/none" : before, 1) == 0);
}

size_t hint_at(const bytes *stream, ktz_frame *frame)
{
    for (size_t number = frame_count(stream); number-- > 0;) {
        const size_t start = frame_at(stream, number, frame);
        if (frame->kind == KTZ_FRAME_COPY_HINT) {
            return start;
        }
    }
    return 0;
}

void set_hint_unit(bytes *stream, uint32_t unit)
{
    ktz_frame frame;
    const size_t start = hint_at(stream, &frame);
    uint8_t *varint = stream->data + start + KTZ_HEADER_SIZE;
    REQUIRE(start != 0 && varint[0] == 0x80 && varint[1] == 4096 / 128);
    varint[1] = (uint8_t)(unit / 128);
    reseal(stream);
}

static void forge_frame(forgery *made, ktz_frame frame, bytes payload)
{
    frame.method = KTZ_METHOD_STORED;
    frame.flags = made->stream.size == 0 ? KTZ_FLAG_FIRST : 0;
    frame.previous_check = made->previous_check;
    frame.original_offset = made->original_offset;
    frame.payload_size = (uint32_t)payload.size;
    ktz_frame_seal_payload(&frame, payload.data);
    uint8_t header[KTZ_HEADER_SIZE];
    ktz_frame_store(&frame, header);
    made->previous_check = frame.header_check;
    bytes_append(&made->stream, header, sizeof header);
    bytes_append(&made->stream, payload.data, payload.size);
    bytes_free(&payload);
}

void forge_block(forgery *made, size_t size, const bytes *kept, const bytes *table)
{
    const ktz_descriptor far = {.kept_offset = made->kept_offset,
                                .reach = made->reach,
                                .kept_size = (uint32_t)kept->size,
                                .kept_payload_size = (uint32_t)kept->size,
                                .table_size = (uint32_t)table->size,
                                .table_payload_size = (uint32_t)table->size,
                                .table_method = KTZ_METHOD_STORED};
    bytes payload = {0};
    bytes_append_zeros(&payload, KTZ_DESCRIPTOR_SIZE);
    ktz_descriptor_store(&far, payload.data);
    bytes_append(&payload, kept->data, kept->size);
    bytes_append(&payload, table->data, table->size);
    const uint64_t check = ktz_crc64(ktz_crc64(0, table->data, table->size),
                                     payload.data + KTZ_DESCRIPTOR_SIZE, kept->size);
    forge_frame(
        made,
        (ktz_frame){.kind = KTZ_FRAME_FAR_BLOCK, .size = (uint32_t)size, .content_check = check},
        payload);
    made->original_offset += size;
    made->kept_offset += kept->size;
}

void forge_end(forgery *made)
{
    bytes payload = {0};
    bytes_append_zeros(&payload, KTZ_END_SIZE);
    ktz_store64(payload.data, made->stream.size);
    forge_frame(made,
                (ktz_frame){.kind = KTZ_FRAME_END,
                            .size = KTZ_END_SIZE,
                            .content_check = ktz_crc64(0, payload.data, KTZ_END_SIZE)},
                payload);
}

bytes table_of_one(uint64_t gap, uint64_t length, uint64_t code, uint64_t check)
{
    const uint64_t values[] = {gap, length, code};
    uint8_t table[4 + 3 * KTZ_VARINT_MAX + 8] = {1};
    uint8_t *end = table + 4;
    for (size_t i = 0; i < KTZ_COUNT(values); i++) {
        const uint8_t *start = end;
        end = ktz_varint_put(end, values[i]);
        table[1 + i] = (uint8_t)(end - start);
    }
    ktz_store64(end, check);
    bytes result = {0};
    bytes_append(&result, table, (size_t)(end - table) + 8);
    return result;
}

uint64_t copy_code(int64_t difference)
{
    return 4 + (difference >= 0 ? 2 * (uint64_t)difference : 2 * (uint64_t)-difference - 1);
}
