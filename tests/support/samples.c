#include "tests/support/samples.h"

#include "codec/base/random.h"

#include <stdlib.h>

typedef struct filler {
    uint8_t *data;
    size_t size;
    size_t used;
    uint64_t random;
} filler;

/* Appends the low `count` bytes of a value, as far as they fit. */
static void put(filler *out, uint64_t value, size_t count)
{
    for (size_t i = 0; i < count && out->used < out->size; i++) {
        out->data[out->used++] = (uint8_t)(value >> (8 * i));
    }
}

/* Below `bound`, with small values the likelier. */
static uint64_t skewed(filler *out, uint64_t bound)
{
    const uint64_t limit = 1 + ktz_random_below(&out->random, bound);
    return ktz_random_below(&out->random, 1 + ktz_random_below(&out->random, limit));
}

static void put_word(filler *out)
{
    static const char letters[] = "eeetttaaooiinnsshrdlcumwfgypbvk";
    uint64_t spelling = skewed(out, 400);
    for (uint64_t left = 2 + ktz_random_below(&spelling, 7); left > 0; left--) {
        put(out, (uint8_t)letters[ktz_random_below(&spelling, sizeof letters - 1)], 1);
    }
    put(out, ktz_random_below(&out->random, 10) == 0 ? '\n' : ' ', 1);
}

static void put_record(filler *out)
{
    put(out, 100000 + out->used / 12 * 3, 4);
    put(out, skewed(out, 6), 2);
    put(out, 0x4B4F, 2);
    put(out, 5000 + skewed(out, 200), 4);
}

static void put_pixel(filler *out)
{
    const uint64_t phase = out->used / 2 % 1024;
    const uint64_t slope = phase < 512 ? phase : 1024 - phase;
    put(out, out->used / 64 + slope * 37 + ktz_random_below(&out->random, 8), 2);
}

static void put_instruction(filler *out)
{
    static const uint32_t moves[] = {0xE58948, 0xC78948, 0xC08548, 0xDF894C, 0xF8458B, 0x90C031};
    if (ktz_random_below(&out->random, 4) == 0) {
        put(out, 0xE8, 1);
        put(out, skewed(out, 64) * 208 - (out->used + 4), 4);
    } else {
        put(out, moves[skewed(out, KTZ_COUNT(moves))], 3);
    }
}

static void put_noise(filler *out)
{
    put(out, ktz_random(&out->random), 8);
}

static void repeat(filler *out, void (*put_one)(filler *))
{
    while (out->used < out->size) {
        put_one(out);
    }
}

static void fill_periodic(uint8_t *data, size_t size, const char *period, size_t length)
{
    for (size_t i = 0; i < size; i++) {
        data[i] = (uint8_t)period[i % length];
    }
}

/* Each Fibonacci word is the one before it, followed by that one's own predecessor. */
static void fill_fibonacci(filler *out)
{
    put(out, 'a' | 'b' << 8, 2);
    for (size_t previous = 1; out->used < out->size;) {
        const size_t current = out->used;
        for (size_t i = 0; i < previous; i++) {
            put(out, out->data[i], 1);
        }
        previous = current;
    }
}

static void fill_plain(filler out, sample_kind kind)
{
    static const char line[] = "Jan  1 00:00:00 host service[100]: nothing has changed\n";
    static void (*const units[SAMPLE_KINDS])(filler *) = {
        [SAMPLE_TEXT] = put_word,      [SAMPLE_NOISE] = put_noise, [SAMPLE_DOUBLED] = put_noise,
        [SAMPLE_RECORDS] = put_record, [SAMPLE_IMAGE] = put_pixel, [SAMPLE_X86] = put_instruction,
    };
    if (units[kind] != NULL) {
        repeat(&out, units[kind]);
    }
    if (kind == SAMPLE_ZEROS) {
        fill_periodic(out.data, out.size, "", 1);
    } else if (kind == SAMPLE_ABAB) {
        fill_periodic(out.data, out.size, "ab", 2);
    } else if (kind == SAMPLE_LINE) {
        fill_periodic(out.data, out.size, line, sizeof line - 1);
    } else if (kind == SAMPLE_FIBONACCI) {
        fill_fibonacci(&out);
    } else if (kind == SAMPLE_DOUBLED) {
        memcpy(out.data + (out.size - out.size / 2), out.data, out.size / 2);
    }
}

void sample_fill(uint8_t *data, size_t size, sample_kind kind, uint64_t seed)
{
    if (kind != SAMPLE_MIXED) {
        fill_plain((filler){.data = data, .size = size, .random = seed}, kind);
        return;
    }
    for (size_t done = 0, turn = 0; done < size; turn++) {
        const size_t wanted = 1 + size / 32 + (size_t)ktz_random_below(&seed, 1 + size / 16);
        const size_t piece = ktz_min(wanted, size - done);
        fill_plain((filler){.data = data + done, .size = piece, .random = ktz_random(&seed)},
                   (sample_kind)(turn % SAMPLE_MIXED));
        done += piece;
    }
}

uint8_t *sample_new(size_t size, sample_kind kind, uint64_t seed)
{
    uint8_t *data = malloc(ktz_max(size, 1));
    if (data == NULL) {
        abort();
    }
    sample_fill(data, size, kind, seed);
    return data;
}
