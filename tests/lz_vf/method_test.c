#include "codec/methods/lz_vf/lz_vf.h"
#include "codec/methods/lz_vf/lz_vf_levels.h"
#include "tests/support/codec_checks.h"
#include "tests/support/samples.h"
#include "tests/support/unit.h"

/* One level for each parser. */
static const uint32_t parsers[] = {1, 2, 6};

static size_t size_of(uint32_t level, const uint8_t *data, size_t size)
{
    return check_round_trip(&ktz_lz_vf_method, (ktz_method_params){.level = level}, data, size);
}

static size_t coded_size(uint32_t level, sample_kind kind, size_t size)
{
    uint8_t *data = sample_new(size, kind, size);
    const size_t coded = size_of(level, data, size);
    free(data);
    return coded;
}

static void every_small_length(void)
{
    for (size_t size = 1; size <= 600; size++) {
        coded_size((uint32_t)(1 + size % 9), (sample_kind)(size % SAMPLE_KINDS), size);
        coded_size(1, size % 2 == 0 ? SAMPLE_TEXT : SAMPLE_FIBONACCI, size);
    }
}

static void every_kind_at_every_level(void)
{
    for (uint32_t level = 1; level <= 9; level++) {
        for (sample_kind kind = SAMPLE_TEXT; kind < SAMPLE_KINDS; kind++) {
            const size_t size = 40000 + level;
            /* Without a delta transform, the image has only matches too short for most levels. */
            const bool may_be_stored = kind == SAMPLE_NOISE || (kind == SAMPLE_IMAGE && level < 8);
            CU_ASSERT(coded_size(level, kind, size) < size || may_be_stored);
        }
    }
}

static void blocks_that_end_around_a_stretch(void)
{
    static const size_t extras[] = {0, 1, 2, 41};
    for (size_t i = 0; i < KTZ_COUNT(parsers); i++) {
        const size_t stretch = ktz_lz_level_of(parsers[i])->stretch_size;
        for (size_t k = 0; k < KTZ_COUNT(extras); k++) {
            coded_size(parsers[i], SAMPLE_LINE, stretch + extras[k]);
        }
        coded_size(parsers[i], SAMPLE_MIXED, 2 * stretch - 1);
    }
}

static void repeats_cost_next_to_nothing(void)
{
    const size_t size = 1000000;
    for (size_t i = 0; i < KTZ_COUNT(parsers); i++) {
        CU_ASSERT(coded_size(parsers[i], SAMPLE_ZEROS, size) < 200);
        CU_ASSERT(coded_size(parsers[i], SAMPLE_ABAB, size) < 200);
        CU_ASSERT(coded_size(parsers[i], SAMPLE_LINE, size) < 300);
        CU_ASSERT(coded_size(parsers[i], SAMPLE_DOUBLED, size) < size / 2 + size / 20);
    }
}

/* The decoder has a different way to copy for several ranges of the period. */
static void runs_of_every_short_period(void)
{
    const size_t size = 40000;
    uint8_t *data = sample_new(size, SAMPLE_NOISE, 1);
    size_t position = 0;
    for (size_t period = 1; period <= 70; period++) {
        for (size_t length = 20 + period % 7; length < 400; length *= 4) {
            position += period;
            REQUIRE(position + length <= size);
            ktz_copy_repeat(data + position, period, length);
            position += length;
        }
    }
    for (size_t i = 0; i < KTZ_COUNT(parsers); i++) {
        CU_ASSERT(size_of(parsers[i], data, position) < position / 2);
    }
    free(data);
}

/* Each record is a number of 12 bits and then zeros, so the numbers recur far apart by chance. */
static void padded_records_cost_a_few_bytes_each(void)
{
    const size_t record_size = 512;
    const size_t records = 4000;
    uint8_t *data = sample_new(records * record_size, SAMPLE_NOISE, 1);
    for (uint8_t *record = data; record < data + records * record_size; record += record_size) {
        record[1] &= 0x0F;
        memset(record + 2, 0, record_size - 2);
    }
    for (size_t i = 0; i < KTZ_COUNT(parsers); i++) {
        CU_ASSERT(size_of(parsers[i], data, records * record_size) < 8 * records);
    }
    free(data);
}

static void a_slower_parser_gives_less(void)
{
    const size_t size = 200000;
    const size_t lazy = coded_size(2, SAMPLE_TEXT, size);
    CU_ASSERT(coded_size(1, SAMPLE_TEXT, size) > lazy);
    CU_ASSERT(coded_size(9, SAMPLE_TEXT, size) < lazy);
}

/* With another byte in place of the opcode of a call, the transform finds nothing to do. */
static void the_x86_transform_pays(void)
{
    const size_t size = 200000;
    uint8_t *data = sample_new(size, SAMPLE_X86, 1);
    const size_t transformed = size_of(1, data, size);
    for (size_t i = 0; i < size; i++) {
        data[i] = data[i] == 0xE8 ? 0xE7 : data[i];
    }
    CU_ASSERT(transformed < size_of(1, data, size) * 9 / 10);
    free(data);
}

static void hostile_payloads(void)
{
    static const sample_kind kinds[] = {SAMPLE_MIXED, SAMPLE_TEXT, SAMPLE_X86, SAMPLE_RECORDS,
                                        SAMPLE_LINE};
    for (size_t i = 0; i < KTZ_COUNT(kinds); i++) {
        uint8_t *data = sample_new(9000, kinds[i], 1);
        check_hostile_payloads(&ktz_lz_vf_method, (ktz_method_params){.level = parsers[i % 3]},
                               data, 9000, 1000);
        free(data);
    }
}

static void the_fast_levels_keep_to_their_memory(void)
{
    for (uint32_t level = 1; level <= 2; level++) {
        const size_t block = ktz_lz_level_of(level)->block_size;
        const size_t arena =
            ktz_lz_vf_method.encode_memory(&(ktz_method_params){.level = level}, block);
        /* A thread has up to two jobs, each with its input and its output. */
        CU_ASSERT(arena + 4 * block <= 128 * KTZ_MIB);
    }
}

UNIT_MAIN(UNIT_CASE(every_small_length), UNIT_CASE(every_kind_at_every_level),
          UNIT_CASE(blocks_that_end_around_a_stretch), UNIT_CASE(repeats_cost_next_to_nothing),
          UNIT_CASE(runs_of_every_short_period), UNIT_CASE(padded_records_cost_a_few_bytes_each),
          UNIT_CASE(a_slower_parser_gives_less), UNIT_CASE(the_x86_transform_pays),
          UNIT_CASE(hostile_payloads), UNIT_CASE(the_fast_levels_keep_to_their_memory))
