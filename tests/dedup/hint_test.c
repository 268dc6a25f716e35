/* The copy hint saves a reader memory, and no fault in it changes what the reader gives. */
#include "codec/base/varint.h"
#include "codec/dedup/copy_hint.h"
#include "codec/dedup/copy_marks.h"
#include "tests/dedup/far_kit.h"
#include "tests/deflate/kit.h"

#define UNIT ((uint64_t)4096)

/* The sample's blocks, and room for one of them with 2 MiB of history. */
#define BLOCKS ((size_t)9)
#define SMALL_READER "memlimit=7500K"

static ktz_copy_hint hint_of(ktz_copy_marks *marks, uint64_t kept_size)
{
    ktz_buffer content = {0};
    REQUIRE(ktz_copy_marks_store(marks, &content));
    CU_ASSERT(content.size <= ktz_copy_marks_bound(kept_size));
    ktz_copy_hint hint = {0};
    ktz_copy_hint_parse(&hint, content.data, content.size);
    REQUIRE(ktz_copy_hint_is_loaded(&hint));
    ktz_buffer_free(&content);
    ktz_copy_marks_free(marks);
    return hint;
}

static bool lists(ktz_copy_hint *hint, uint64_t start, uint64_t end)
{
    const ktz_copied_range range = ktz_copy_hint_find(hint, start);
    return range.start <= start && end <= range.end;
}

static void test_a_hint_lists_the_marked_units_alone(void)
{
    ktz_copy_marks marks = {0};
    REQUIRE(ktz_copy_marks_add(&marks, 7 * UNIT, 8 * UNIT));
    REQUIRE(ktz_copy_marks_add(&marks, 0, 1));
    REQUIRE(ktz_copy_marks_add(&marks, 3 * UNIT - 1, 4 * UNIT + 1));
    ktz_copy_hint hint = hint_of(&marks, 8 * UNIT);
    CU_ASSERT(lists(&hint, 0, UNIT) && lists(&hint, 2 * UNIT, 5 * UNIT));
    CU_ASSERT(lists(&hint, 7 * UNIT, 8 * UNIT));
    CU_ASSERT(ktz_copy_hint_pack(&hint, 6 * UNIT) == 4 * UNIT);
    CU_ASSERT(ktz_copy_hint_pack(&hint, 7 * UNIT + 9) == 4 * UNIT + 9);
    CU_ASSERT(ktz_copy_hint_pack(&hint, KTZ_OFFSET_LIMIT) == 5 * UNIT);
    ktz_copy_hint_free(&hint);

    hint = hint_of(&marks, 0);
    CU_ASSERT(ktz_copy_hint_pack(&hint, KTZ_OFFSET_LIMIT) == 0);
    ktz_copy_hint_free(&hint);
}

/* The first spacing gives too many runs for a hint, and the second too many units for the marks. */
static void test_the_unit_grows_and_no_mark_is_lost(void)
{
    static const uint64_t spacings[] = {9 * UNIT, (uint64_t)1 << 33};
    const uint64_t count = 40000;
    for (size_t i = 0; i < KTZ_COUNT(spacings); i++) {
        ktz_copy_marks marks = {0};
        for (uint64_t start = 5; start < count * spacings[i]; start += spacings[i]) {
            REQUIRE(ktz_copy_marks_add(&marks, start, start + 100));
        }
        CU_ASSERT(marks.bits.size <= 128 * KTZ_KIB);
        ktz_copy_hint hint = hint_of(&marks, count * spacings[i]);
        for (uint64_t start = 5; start < count * spacings[i]; start += spacings[i]) {
            REQUIRE(lists(&hint, start, start + 100));
        }
        ktz_copy_hint_free(&hint);
    }
}

static bool parses(const uint64_t *values, size_t count, size_t cut)
{
    uint8_t content[3 * KTZ_VARINT_MAX];
    uint8_t *end = content;
    for (size_t i = 0; i < count; i++) {
        end = ktz_varint_put(end, values[i]);
    }
    ktz_copy_hint hint = {0};
    ktz_copy_hint_parse(&hint, content, (size_t)(end - content) - cut);
    const bool loaded = ktz_copy_hint_is_loaded(&hint);
    CU_ASSERT(loaded || lists(&hint, 0, KTZ_OFFSET_LIMIT));
    ktz_copy_hint_free(&hint);
    return loaded;
}

static void test_a_malformed_hint_lists_everything(void)
{
    const uint64_t good[] = {UNIT, 0, 300};
    CU_ASSERT(parses(good, 3, 0) && parses(good, 1, 0));
    CU_ASSERT(!parses(good, 0, 0) && !parses(good, 2, 0) && !parses(good, 3, 1));
    CU_ASSERT(!parses((const uint64_t[]){0, 0, 1}, 3, 0));
    CU_ASSERT(!parses((const uint64_t[]){UNIT, 1, 0}, 3, 0));
    CU_ASSERT(!parses((const uint64_t[]){UNIT, KTZ_OFFSET_LIMIT / UNIT, 1}, 3, 0));
    CU_ASSERT(!parses((const uint64_t[]){(uint64_t)1 << 32, 1, (uint64_t)1 << 32}, 3, 0));
}

/* Eight blocks, and a ninth that copies a little of the first three. */
static bytes sample_content(void)
{
    bytes content = bytes_sample((BLOCKS - 1) * KTZ_MIB, SAMPLE_NOISE, 1);
    append_copy(&content, 50000, 100000);
    append_copy(&content, 2 * KTZ_MIB - 70000, 200000);
    return content;
}

/* Reads a file with no room for all its kept bytes. Returns how many blocks that decoded. */
static uint64_t blocks_decoded(const bytes *stream, const bytes *content)
{
    deny_temporary_space(true);
    outcome file = unpack(stream, AS_FILE, SMALL_READER);
    deny_temporary_space(false);
    CU_ASSERT(file.status == KTZ_OK && bytes_equal(&file.output, content));
    bytes_free(&file.output);
    return file.stats.blocks;
}

static void test_a_right_hint_saves_work_and_a_wrong_one_costs_no_byte(void)
{
    static const uint32_t units[] = {0, 128, 3968, 8192};
    bytes content = sample_content();
    bytes stream = pack(&content, STORED_FAR);
    CU_ASSERT(blocks_decoded(&stream, &content) == BLOCKS);
    for (size_t i = 0; i < KTZ_COUNT(units); i++) {
        bytes forged = bytes_copy(&stream);
        set_hint_unit(&forged, units[i]);
        CU_ASSERT(blocks_decoded(&forged, &content) > BLOCKS);
        check_unpacks(&forged, &content, "threads=2");
        bytes_free(&forged);
    }
    bytes_free(&stream);
    bytes_free(&content);
}

/* With memory to spare, only a wrong hint that was loaded makes a reader decode a block again. */
static void test_the_marker_leads_to_the_hint_among_its_other_fields(void)
{
    static const char *const options[] = {STORED_FAR ",parity=1", STORED_FAR ",recompress",
                                          STORED_FAR ",parity=1,recompress"};
    bytes content = sample_content();
    append_gzip(&content, 20000, 1);
    for (size_t i = 0; i < KTZ_COUNT(options); i++) {
        bytes stream = pack(&content, options[i]);
        CU_ASSERT((summary_of(&stream).expansion_bytes > 0) == (i > 0));
        outcome right = unpack(&stream, AS_FILE, "");
        set_hint_unit(&stream, 128);
        outcome wrong = unpack(&stream, AS_FILE, "");
        CU_ASSERT(right.status == KTZ_OK && bytes_equal(&right.output, &content));
        CU_ASSERT(wrong.status == KTZ_OK && bytes_equal(&wrong.output, &content));
        CU_ASSERT(wrong.stats.blocks > right.stats.blocks);
        bytes_free(&wrong.output);
        bytes_free(&right.output);
        bytes_free(&stream);
    }
    bytes_free(&content);
}

static void test_each_of_the_last_16_streams_has_its_own_hint(void)
{
    const bytes nothing = {0};
    bytes content = sample_content();
    bytes joined = pack(&content, STORED_FAR);
    bytes second = bytes_sample(3 * KTZ_MIB, SAMPLE_NOISE, 2);
    append_copy(&second, KTZ_MIB / 2, 100000);
    bytes next = pack(&second, STORED_FAR);
    bytes empty = pack(&nothing, "");
    bytes_append(&joined, next.data, next.size);
    bytes_append(&content, second.data, second.size);
    for (size_t streams = 2; streams < 16; streams++) {
        bytes_append(&joined, empty.data, empty.size);
    }
    CU_ASSERT(blocks_decoded(&joined, &content) == BLOCKS + 4);
    bytes_append(&joined, empty.data, empty.size);
    CU_ASSERT(blocks_decoded(&joined, &content) > BLOCKS + 4);
    bytes_free(&empty);
    bytes_free(&next);
    bytes_free(&second);
    bytes_free(&joined);
    bytes_free(&content);
}

/* The content comes before the hint, so all of it arrives, and then the damage is reported. */
static void test_a_damaged_or_unreadable_hint_loses_nothing(void)
{
    bytes content = sample_content();
    bytes stream = pack(&content, STORED_FAR);
    ktz_frame frame;
    const size_t start = hint_at(&stream, &frame);
    const size_t places[] = {start + 9, start + KTZ_HEADER_SIZE + 2, stream.size - 1};
    for (size_t i = 0; i < KTZ_COUNT(places); i++) {
        stream.data[places[i]] ^= 1;
        outcome damaged = unpack(&stream, AS_FILE, "");
        CU_ASSERT(damaged.status != KTZ_OK && bytes_equal(&damaged.output, &content));
        bytes_free(&damaged.output);
        stream.data[places[i]] ^= 1;
    }
    for (size_t call = 1; call <= 12; call++) {
        outcome failed = unpack_from(&(feeder){.from = &stream, .failing_call = call}, AS_FILE, "");
        CU_ASSERT(failed.status == KTZ_OK ? bytes_equal(&failed.output, &content)
                                          : failed.status == KTZ_ERR_READ &&
                                                bytes_start_with(&content, &failed.output));
        bytes_free(&failed.output);
    }
    bytes_free(&stream);
    bytes_free(&content);
}

static void test_short_and_padded_streams_have_no_hint(void)
{
    ktz_frame frame;
    bytes content = bytes_sample(100000, SAMPLE_NOISE, 1);
    append_copy(&content, 0, content.size);
    bytes stream = pack(&content, STORED_FAR);
    CU_ASSERT(summary_of(&stream).repeated_bytes > 0 && hint_at(&stream, &frame) == 0);
    bytes_free(&stream);
    bytes_append_zeros(&content, 9 * KTZ_MIB);
    append_copy(&content, 0, 100000);
    stream = pack(&content, "level=7,codeword=4K,pad,long=1M");
    CU_ASSERT(summary_of(&stream).repeated_bytes > 9 * KTZ_MIB + 100000);
    CU_ASSERT(hint_at(&stream, &frame) == 0);
    bytes_free(&stream);
    bytes_free(&content);
}

UNIT_MAIN(UNIT_CASE(test_a_hint_lists_the_marked_units_alone),
          UNIT_CASE(test_the_unit_grows_and_no_mark_is_lost),
          UNIT_CASE(test_a_malformed_hint_lists_everything),
          UNIT_CASE(test_a_right_hint_saves_work_and_a_wrong_one_costs_no_byte),
          UNIT_CASE(test_the_marker_leads_to_the_hint_among_its_other_fields),
          UNIT_CASE(test_each_of_the_last_16_streams_has_its_own_hint),
          UNIT_CASE(test_a_damaged_or_unreadable_hint_loses_nothing),
          UNIT_CASE(test_short_and_padded_streams_have_no_hint))
