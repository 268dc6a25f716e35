/* The writer's packed history gives back what it took, and changes no byte of a stream. */
#include "codec/dedup/packed_history.h"
#include "tests/dedup/far_kit.h"

#include <inttypes.h>
#include <stdio.h>

/* Noise in the first 61 of every 509 bytes, and zeros in the rest. */
static void append_records(bytes *to, size_t size, uint64_t seed)
{
    const size_t start = to->size;
    append_sample(to, size, SAMPLE_NOISE, seed);
    for (size_t at = 61; at < size; at += 509) {
        memset(to->data + start + at, 0, ktz_min(509 - 61, size - at));
    }
}

static bool holds(ktz_packed_history *packed, uint64_t start, const bytes *content)
{
    for (size_t done = 0; done < content->size;) {
        const ktz_kept_view view = ktz_packed_find(packed, start + done);
        const size_t size = (size_t)(view.end - view.start);
        if (view.data == NULL || view.start != start + done || size > content->size - done ||
            memcmp(view.data, content->data + done, size) != 0) {
            return false;
        }
        done += size;
    }
    return true;
}

static void test_bytes_come_back_from_little_memory(void)
{
    bytes content = {0};
    append_records(&content, 2 * KTZ_MIB + 77, 1);
    append_sample(&content, 100000, SAMPLE_NOISE, 2);
    const uint64_t step = content.size + 1;
    const uint64_t copies = 8;
    ktz_packed_history packed = {0};
    for (uint64_t i = 1; i <= copies; i++) {
        CU_ASSERT(ktz_packed_add(&packed, i * step, content.data, content.size, UINT64_MAX));
    }
    CU_ASSERT(ktz_packed_memory(&packed) == 4 * KTZ_MIB);
    for (uint64_t i = 1; i <= copies; i++) {
        CU_ASSERT(holds(&packed, i * step, &content));
        CU_ASSERT(ktz_packed_find(&packed, i * step - 1).data == NULL);
    }
    CU_ASSERT(ktz_packed_find(&packed, copies * step + content.size).data == NULL);
    ktz_packed_forget_before(&packed, copies * step);
    CU_ASSERT(ktz_packed_memory(&packed) == 2 * KTZ_MIB && holds(&packed, copies * step, &content));
    CU_ASSERT(ktz_packed_find(&packed, step).data == NULL);
    ktz_packed_free(&packed);
    bytes_free(&content);
}

static void test_dense_data_and_too_little_room_are_refused(void)
{
    bytes content = {0};
    append_records(&content, KTZ_MIB, 1);
    append_sample(&content, KTZ_MIB, SAMPLE_NOISE, 2);
    ktz_packed_history packed = {0};
    CU_ASSERT(!ktz_packed_add(&packed, 0, content.data, content.size, UINT64_MAX));
    CU_ASSERT(!ktz_packed_add(&packed, 0, content.data, KTZ_MIB, 2 * KTZ_MIB));
    CU_ASSERT(ktz_packed_memory(&packed) == 0);
    bytes_free(&content);
}

/* Under the least limit, nothing is packed. */
static void test_packing_changes_no_byte_of_a_stream(void)
{
    bytes content = {0};
    append_records(&content, 4 * KTZ_MIB, 1);
    append_sample(&content, 4 * KTZ_MIB, SAMPLE_NOISE, 2);
    append_copy(&content, 3 * KTZ_MIB + 5, 2 * KTZ_MIB);
    append_copy(&content, 1000, KTZ_MIB);
    char tight[64];
    (void)snprintf(tight, sizeof tight, STORED_FAR ",memlimit=%" PRIu64,
                   least_writing_limit(STORED_FAR));
    bytes plain = pack(&content, tight);
    bytes stream = pack(&content, STORED_FAR ",threads=2");
    CU_ASSERT(bytes_equal(&stream, &plain));
    CU_ASSERT(summary_of(&stream).repeated_bytes > 3 * KTZ_MIB - 10000);
    check_unpacks(&stream, &content, "");
    bytes_free(&stream);
    bytes_free(&plain);
    bytes_free(&content);
}

UNIT_MAIN(UNIT_CASE(test_bytes_come_back_from_little_memory),
          UNIT_CASE(test_dense_data_and_too_little_room_are_refused),
          UNIT_CASE(test_packing_changes_no_byte_of_a_stream))
