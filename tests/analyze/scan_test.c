/* The scan, with its finder of near repeats and its detector of incompressible data. */
#include "codec/analyze/scan.h"
#include "codec/base/random.h"
#include "tests/support/samples.h"
#include "tests/support/unit.h"

/* Scans in steps, checks every span, and adds up the lengths of each kind. */
static void scan(const uint8_t *data, size_t size, size_t step, size_t totals[3])
{
    const size_t min_repeat = 32;
    ktz_arena arena = {0};
    ktz_scanner scanner;
    REQUIRE(ktz_arena_reserve(&arena, ktz_scanner_memory(size)));
    REQUIRE(ktz_scanner_init(&scanner, &arena, data, size, size, min_repeat));
    ktz_span *spans = unit_alloc(ktz_scan_bound(step, min_repeat) * sizeof *spans);
    memset(totals, 0, 3 * sizeof *totals);
    for (size_t position = 0; position < size;) {
        const size_t count = ktz_scan(&scanner, ktz_min(position + step, size), spans);
        for (size_t i = 0; i < count; position += spans[i++].length) {
            totals[spans[i].kind] += spans[i].length;
            REQUIRE(spans[i].length > 0 && spans[i].length <= size - position);
            if (spans[i].kind == KTZ_SPAN_REPEAT) {
                REQUIRE(spans[i].length >= min_repeat && spans[i].distance - 1 < position);
                CU_ASSERT(memcmp(data + position, data + position - spans[i].distance,
                                 spans[i].length) == 0);
            }
        }
        REQUIRE(position == scanner.position);
    }
    free(spans);
    ktz_arena_free(&arena);
}

static void scan_tells_repeats_and_noise_from_the_rest(void)
{
    static const struct {
        sample_kind kind;
        ktz_span_kind span;
        size_t least_percent;
    } cases[] = {{SAMPLE_TEXT, KTZ_SPAN_PLAIN, 99},     {SAMPLE_NOISE, KTZ_SPAN_NOISE, 100},
                 {SAMPLE_ZEROS, KTZ_SPAN_REPEAT, 99},   {SAMPLE_ABAB, KTZ_SPAN_REPEAT, 99},
                 {SAMPLE_LINE, KTZ_SPAN_REPEAT, 99},    {SAMPLE_FIBONACCI, KTZ_SPAN_REPEAT, 95},
                 {SAMPLE_DOUBLED, KTZ_SPAN_REPEAT, 49}, {SAMPLE_IMAGE, KTZ_SPAN_PLAIN, 100},
                 {SAMPLE_MIXED, KTZ_SPAN_NOISE, 5}};
    const size_t size = 300000;
    for (size_t i = 0; i < KTZ_COUNT(cases); i++) {
        uint8_t *data = sample_new(size, cases[i].kind, 3);
        size_t totals[3];
        scan(data, size, i % 2 ? size : 16384, totals);
        CU_ASSERT(totals[cases[i].span] * 100 >= size * cases[i].least_percent);
        free(data);
    }
}

static void random_keys_that_recur_are_not_noise(void)
{
    const size_t size = 400000;
    const size_t key_size = 16;
    uint8_t *data = sample_new(size, SAMPLE_NOISE, 1);
    uint64_t random = 2;
    for (size_t i = 2000; i < size / key_size; i++) {
        memcpy(data + i * key_size, data + ktz_random_below(&random, 2000) * key_size, key_size);
    }
    size_t totals[3];
    scan(data, size, size, totals);
    CU_ASSERT(totals[KTZ_SPAN_NOISE] < size / 8);
    free(data);
}

/* One byte in 20 becomes 0, which leaves about 0.2 bits a byte to gain. */
static void make_nearly_uniform(uint8_t *data, size_t size)
{
    uint64_t random = 4;
    for (size_t i = 0; i < size; i++) {
        data[i] = ktz_random_below(&random, 20) == 0 ? 0 : data[i];
    }
}

static void nearly_uniform_chunks_are_noise_only_among_uniform_ones(void)
{
    const size_t size = 4 * KTZ_MIB;
    const size_t stretch = 8 * KTZ_KIB;
    uint8_t *data = sample_new(size, SAMPLE_NOISE, 1);
    for (size_t start = stretch; start < size; start += 3 * stretch) {
        make_nearly_uniform(data + start, stretch);
    }
    size_t totals[3];
    scan(data, size, size, totals);
    CU_ASSERT_EQUAL(totals[KTZ_SPAN_NOISE], size);

    sample_fill(data, size, SAMPLE_NOISE, 1);
    make_nearly_uniform(data + 64 * KTZ_KIB, size - 64 * KTZ_KIB);
    scan(data, size, size, totals);
    CU_ASSERT(totals[KTZ_SPAN_NOISE] <= (64 + 128) * KTZ_KIB);
    free(data);
}

static void noise_recurs_only_if_it_has_copies(void)
{
    const size_t size = 2 * KTZ_MIB;
    uint8_t *data = sample_new(size, SAMPLE_NOISE, 1);
    CU_ASSERT(!ktz_noise_recurs(data, size));
    CU_ASSERT(!ktz_noise_recurs(data + size - 7, 7));
    for (size_t i = 0; i + 320 <= size / 2; i += 320) {
        memcpy(data + size / 2 + i, data + i, 64);
    }
    CU_ASSERT(ktz_noise_recurs(data, size));
    free(data);
}

UNIT_MAIN(UNIT_CASE(noise_recurs_only_if_it_has_copies),
          UNIT_CASE(scan_tells_repeats_and_noise_from_the_rest),
          UNIT_CASE(random_keys_that_recur_are_not_noise),
          UNIT_CASE(nearly_uniform_chunks_are_noise_only_among_uniform_ones))
