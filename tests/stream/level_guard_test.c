/* No level from 7 up may be more than 3% larger than a level below it. */
#include "codec/write/block_encoder.h"
#include "codec/write/frame_writer.h"
#include "tests/stream/kit.h"
#include "tests/support/table_rows.h"

#include <stdio.h>

/* The guard judges this much by a sample. */
#define SAMPLED (260 * KTZ_KIB)

static bytes zeros(size_t size)
{
    bytes content = {0};
    bytes_append_zeros(&content, size);
    return content;
}

static bytes rows(size_t size)
{
    bytes content = zeros(size);
    table_rows_fill(content.data, size, 1 + size / 1000);
    return content;
}

static bytes numbered_lines(size_t size, const char *before, int width, const char *after)
{
    bytes content = {0};
    for (size_t i = 1; content.size < size; i++) {
        char line[80];
        const int length = snprintf(line, sizeof line, "%s%0*zu%s\n", before, width, i, after);
        bytes_append(&content, line, ktz_min((size_t)length, size - content.size));
    }
    return content;
}

static bytes counters(size_t size)
{
    return numbered_lines(size, "", 1, "");
}

static bytes padded_counters(size_t size)
{
    return numbered_lines(size, "", 8, "");
}

static bytes log_lines(size_t size)
{
    return numbered_lines(size, "request ", 1, " has been answered");
}

static bytes integers(size_t size)
{
    bytes content = zeros(size);
    for (size_t i = 0; i + 4 <= size; i += 4) {
        ktz_store32(content.data + i, (uint32_t)i);
    }
    return content;
}

static bytes utf16(size_t size)
{
    bytes content = bytes_sample(size, SAMPLE_TEXT, 1);
    for (size_t i = size; i-- > 0;) {
        content.data[i] = i % 2 == 0 ? content.data[i / 2] : 0;
    }
    return content;
}

/* 12-bit samples in the high bits of 16. */
static bytes widened_image(size_t size)
{
    bytes content = zeros(size);
    uint64_t random = 1;
    for (size_t i = 0; i + 2 <= size; i += 2) {
        const size_t x = i % 2000;
        const size_t sample =
            16 * (900 + ktz_min(x, 2000 - x) + i / 2000 + ktz_random_below(&random, 16));
        content.data[i] = (uint8_t)sample;
        content.data[i + 1] = (uint8_t)(sample >> 8);
    }
    return content;
}

static bytes mixture(size_t size)
{
    bytes content = bytes_sample(size / 4, SAMPLE_TEXT, 1);
    bytes rest = padded_counters(size - content.size);
    bytes_append(&content, rest.data, rest.size);
    bytes_free(&rest);
    return content;
}

static void check_order(const char *name, bytes content, int last_level)
{
    size_t least = SIZE_MAX / 200;
    for (int level = 1; level <= last_level; level++) {
        char options[32];
        (void)snprintf(options, sizeof options, "level=%d,threads=1", level);
        bytes stream = pack(&content, options);
        if (level >= 7 && 100 * stream.size > 103 * least) {
            printf("%s, %zu bytes: %zu at level %d, but %zu below\n", name, content.size,
                   stream.size, level, least);
            CU_FAIL("a level lost to a lower one");
        }
        if (level == 7) {
            outcome read = unpack(&stream, AS_PIPE, "threads=1");
            CU_ASSERT(read.status == KTZ_OK && bytes_equal(&read.output, &content));
            bytes_free(&read.output);
        }
        least = ktz_min(least, stream.size);
        bytes_free(&stream);
    }
    bytes_free(&content);
}

static void no_level_loses_to_a_lower_one(void)
{
    static const struct {
        const char *name;
        bytes (*make)(size_t size);
    } kinds[] = {
        {"rows", rows},           {"counters", counters}, {"padded counters", padded_counters},
        {"log", log_lines},       {"integers", integers}, {"UTF-16", utf16},
        {"image", widened_image}, {"mixture", mixture}};
    const size_t sizes[] = {8, 100, 3000};
    for (size_t i = 0; i < KTZ_COUNT(kinds); i++) {
        for (size_t j = 0; j < KTZ_COUNT(sizes); j++) {
            check_order(kinds[i].name, kinds[i].make(sizes[j]), 9);
        }
        check_order(kinds[i].name, kinds[i].make(SAMPLED), i % 4 == 0 ? 9 : 8);
    }
}

/* vf wins on the sample here, and the block sort only on the whole. */
static void a_large_dictionary_is_tried_in_full(void)
{
    bytes content = rows(4 * KTZ_MIB);
    bytes sorted = pack(&content, "level=6");
    bytes guarded = pack(&content, "level=7");
    ktz_frame frame;
    frame_at(&guarded, 0, &frame);
    CU_ASSERT_EQUAL(frame.method, KTZ_METHOD_COMB);
    CU_ASSERT(100 * guarded.size <= 101 * sorted.size);
    bytes_free(&guarded);
    bytes_free(&sorted);
    bytes_free(&content);
}

/* Lines that are drawn at random from a pool. Few of them recur within a sample. */
static bytes stock_phrases(size_t size, size_t pool_size)
{
    const size_t length = 40;
    bytes pool = bytes_sample(pool_size, SAMPLE_TEXT, 1);
    bytes content = {0};
    uint64_t random = 1;
    while (content.size < size) {
        bytes_append(&content, pool.data + length * ktz_random_below(&random, pool_size / length),
                     length);
    }
    bytes_free(&pool);
    return content;
}

static bytes recurring_hashes(size_t size, size_t pool_size)
{
    bytes content = bytes_sample(size, SAMPLE_NOISE, 1);
    uint64_t random = 1;
    for (size_t i = pool_size; i + 32 <= size; i += 32) {
        memcpy(content.data + i, content.data + 32 * ktz_random_below(&random, pool_size / 32), 32);
    }
    return content;
}

static void check_level_7_against(bytes content, const char *lower)
{
    bytes wanted = pack(&content, lower);
    bytes guarded = pack(&content, "level=7");
    CU_ASSERT(100 * guarded.size <= 101 * wanted.size);
    check_unpacks(&guarded, &content, "");
    bytes_free(&guarded);
    bytes_free(&wanted);
    bytes_free(&content);
}

static void dictionaries_that_no_sample_shows_are_found(void)
{
    check_level_7_against(stock_phrases(3 * KTZ_MIB, 300 * KTZ_KIB), "level=6");
    check_level_7_against(recurring_hashes(8 * KTZ_MIB, 7 * KTZ_MIB), "level=2");
}

static ktz_settings settings_of(const char *text)
{
    const ktz_options options = options_of(text);
    ktz_settings settings;
    REQUIRE(ktz_settings_resolve(&settings, &options, NULL) == KTZ_OK);
    return settings;
}

/* Whether level 7's guard finds a rival, if it is told that vf took `coded_size` bytes. */
static bool finds_rival(const bytes *content, size_t coded_size, size_t scratch_size)
{
    const ktz_settings settings = settings_of("level=7");
    bytes scratch = zeros(scratch_size);
    ktz_worker_env env = {0};
    const ktz_guarded_segment segment = {content->data, content->size, coded_size, scratch.data,
                                         scratch_size};
    const ktz_coder *winner = NULL;
    CU_ASSERT_EQUAL(ktz_level_guard_choose(&settings.guard, &env, &segment, &winner), KTZ_OK);
    ktz_arena_free(&env.arena);
    bytes_free(&scratch);
    return winner != NULL;
}

/* vf is well ahead on the sample, which does not explain what the segment cost. */
static void a_cost_that_the_sample_misses_is_doubted(void)
{
    bytes content = bytes_sample(SAMPLED, SAMPLE_TEXT, 1);
    bytes stream = pack(&content, "level=7,method=vf");
    CU_ASSERT(!finds_rival(&content, stream.size, 2 * SAMPLED));
    CU_ASSERT(finds_rival(&content, stream.size * 3 / 2, 2 * SAMPLED));
    bytes_free(&stream);
    bytes_free(&content);
}

static void trials_need_no_room_behind_the_payloads(void)
{
    bytes content = recurring_hashes(SAMPLED, SAMPLED / 2);
    CU_ASSERT(finds_rival(&content, SAMPLED, 100));
    bytes_free(&content);
}

static void a_segment_without_kept_bytes_has_no_rival(void)
{
    const bytes nothing = {0};
    CU_ASSERT(!finds_rival(&nothing, KTZ_HEADER_SIZE, 100));
}

static ktz_method first_method(const bytes *content, const char *options)
{
    bytes stream = pack(content, options);
    ktz_frame frame;
    frame_at(&stream, 0, &frame);
    bytes_free(&stream);
    return (ktz_method)frame.method;
}

static void a_caller_who_asks_for_vf_or_codewords_gets_them(void)
{
    bytes content = integers(SAMPLED);
    CU_ASSERT_EQUAL(first_method(&content, "level=7"), KTZ_METHOD_COMB);
    CU_ASSERT_EQUAL(first_method(&content, "level=7,method=vf"), KTZ_METHOD_VF);
    CU_ASSERT_EQUAL(first_method(&content, "level=7,codeword=64K"), KTZ_METHOD_VF);
    CU_ASSERT_EQUAL(first_method(&content, "level=7,pad"), KTZ_METHOD_VF);
    bytes_free(&content);
}

static size_t count_rivals(const char *text, ktz_method method)
{
    const ktz_settings settings = settings_of(text);
    size_t count = 0;
    for (size_t i = 0; i < settings.guard.rival_count; i++) {
        count += settings.guard.rivals[i].method->id == method;
    }
    return count;
}

/* The arena must hold each rival, and a stripe of parity its longest block. */
static void check_memory_is_counted(const ktz_settings *settings, size_t least_block)
{
    for (size_t i = 0; i < settings->guard.rival_count; i++) {
        const ktz_coder *rival = &settings->guard.rivals[i];
        const size_t block = rival->params.segment_size;
        CU_ASSERT(block >= least_block);
        CU_ASSERT(rival->method->encode_memory(&rival->params, block) <=
                  ktz_encode_demand(settings).arena);
        CU_ASSERT(rival->method->variable_to_fixed ||
                  ktz_frame_writer_memory(settings, false) > 2 * KTZ_STRIPE_MIN + block);
    }
}

static void no_rival_needs_more_memory_than_is_counted(void)
{
    const size_t level_6_block = settings_of("level=6").params.segment_size;
    const char *const options[] = {"level=7,parity=1", "level=8,parity=1", "level=9,parity=1"};
    for (size_t i = 0; i < KTZ_COUNT(options); i++) {
        ktz_settings settings = settings_of(options[i]);
        CU_ASSERT_EQUAL(settings.guard.rival_count, 6 + i);
        check_memory_is_counted(&settings, level_6_block);
        ktz_settings_save_memory(&settings);
        check_memory_is_counted(&settings, i == 0 ? 12 * KTZ_MIB : level_6_block);
    }
}

/* Release 1 needed 157 MiB to write level 7, and level 6 needs 196. Each sort has to learn the
 * rows' strings anew, so smaller blocks cost more here. */
static void level_7_has_the_blocks_of_level_6_if_memory_allows(void)
{
    bytes content = zeros(16 * KTZ_MIB);
    table_rows_fill(content.data, content.size, 30000);
    bytes sorted = pack(&content, "level=6");
    bytes enough = pack(&content, "level=7,memlimit=196M");
    bytes tight = pack(&content, "level=7,memlimit=157M");
    CU_ASSERT(100 * enough.size <= 101 * sorted.size);
    CU_ASSERT(tight.size > enough.size);
    check_unpacks(&tight, &content, "memlimit=100M");
    bytes_free(&tight);
    bytes_free(&enough);
    bytes_free(&sorted);
    bytes_free(&content);
}

/* The long copies that follow the integers make a table of references. */
static void a_rival_leaves_the_table_to_vf(void)
{
    bytes content = integers(SAMPLED);
    uint8_t piece[6000];
    uint64_t random = 1;
    for (size_t i = 0; i < 500; i++) {
        memcpy(piece, content.data + 400 * ktz_random_below(&random, 16), sizeof piece);
        bytes_append(&content, piece, sizeof piece);
    }
    bytes stream = pack(&content, "level=7");
    ktz_frame frame;
    frame_at(&stream, 0, &frame);
    REQUIRE(frame.kind == KTZ_FRAME_FAR_BLOCK);
    REQUIRE(ktz_descriptor_load(&frame, stream.data + KTZ_HEADER_SIZE, 0, NULL) == KTZ_OK);
    CU_ASSERT(frame.method == KTZ_METHOD_COMB && frame.far.table_method == KTZ_METHOD_VF);
    check_unpacks(&stream, &content, "");
    bytes_free(&stream);
    bytes_free(&content);
}

static void without_the_stages_only_release_1s_methods_are_rivals(void)
{
    CU_ASSERT_EQUAL(count_rivals("level=9", KTZ_METHOD_LZ_VF), 2);
    CU_ASSERT_EQUAL(count_rivals("level=9,long=0,recompress=0", KTZ_METHOD_LZ_VF), 0);
    CU_ASSERT_EQUAL(count_rivals("level=9,long=0,recompress=0", KTZ_METHOD_COMB), 4);
    CU_ASSERT_EQUAL(count_rivals("level=9,long=0,recompress=0", KTZ_METHOD_VF), 2);
}

/* vf stores the noise first. Masking its magic number in place would spoil the second attempt. */
static void blocks_that_are_taken_back_leave_the_input_intact(void)
{
    bytes content = bytes_sample(2 * KTZ_MIB + SAMPLED, SAMPLE_NOISE, 1);
    bytes empty = {0};
    bytes inner = pack(&empty, "");
    memcpy(content.data + 1000, inner.data, inner.size);
    bytes tail = widened_image(KTZ_MIB);
    bytes_append(&content, tail.data, tail.size);
    bytes stream = pack(&content, "level=7,long=0");
    ktz_frame frame;
    frame_at(&stream, 0, &frame);
    CU_ASSERT_EQUAL(frame.method, KTZ_METHOD_COMB);
    check_unpacks(&stream, &content, "");
    bytes_free(&stream);
    bytes_free(&tail);
    bytes_free(&inner);
    bytes_free(&content);
}

/* The kept bytes of each segment fit in a rival's smaller blocks too. */
static void threads_and_memory_change_no_byte(void)
{
    bytes content = integers(SAMPLED);
    bytes_append_zeros(&content, 32 * KTZ_MIB);
    bytes tail = padded_counters(SAMPLED);
    bytes_append(&content, tail.data, tail.size);
    bytes_free(&tail);
    bytes limited = pack(&content, "level=7,threads=1,memlimit=157M");
    bytes unlimited = pack(&content, "level=7,threads=2");
    CU_ASSERT(bytes_equal(&limited, &unlimited));
    CU_ASSERT(limited.size < 32 * KTZ_KIB);
    check_unpacks(&limited, &content, "memlimit=96M");
    bytes_free(&unlimited);
    bytes_free(&limited);
    bytes_free(&content);
}

UNIT_MAIN(UNIT_CASE(no_level_loses_to_a_lower_one), UNIT_CASE(a_large_dictionary_is_tried_in_full),
          UNIT_CASE(dictionaries_that_no_sample_shows_are_found),
          UNIT_CASE(a_cost_that_the_sample_misses_is_doubted),
          UNIT_CASE(trials_need_no_room_behind_the_payloads),
          UNIT_CASE(a_segment_without_kept_bytes_has_no_rival),
          UNIT_CASE(level_7_has_the_blocks_of_level_6_if_memory_allows),
          UNIT_CASE(a_rival_leaves_the_table_to_vf),
          UNIT_CASE(a_caller_who_asks_for_vf_or_codewords_gets_them),
          UNIT_CASE(no_rival_needs_more_memory_than_is_counted),
          UNIT_CASE(without_the_stages_only_release_1s_methods_are_rivals),
          UNIT_CASE(blocks_that_are_taken_back_leave_the_input_intact),
          UNIT_CASE(threads_and_memory_change_no_byte))
