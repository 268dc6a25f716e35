/* Writes seeded content that reaches the parts of the codecs which the common samples miss. */
#include "codec/base/random.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

static const char usage[] = "usage: ktz-shapes log|code|binary COUNT\n"
                            "       ktz-shapes table ROWS WIDTH\n"
                            "       ktz-shapes 8|16le|16be PIXELS CHANNELS ROW\n";

static uint64_t state;

static uint32_t below(uint64_t bound)
{
    return (uint32_t)ktz_random_below(&state, bound);
}

/* Returns `count`. */
static uint32_t put(uint32_t value, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        putchar((uint8_t)(value >> (8 * i)));
    }
    return count;
}

/* Text with capitals, numbers, fields, brackets, indentation and UTF-8. */
static void put_log(uint32_t lines)
{
    static const char *const words[] = {"Backup", "started", "FAILED",      "the",  "volume_name",
                                        "of",     "it's",    "caf\xC3\xA9", "a<b>", "f(x);"};
    for (uint32_t i = 0; i < lines; i++) {
        const uint32_t roll = below(1000000);
        const char *first = words[below(KTZ_COUNT(words))];
        const char *second = words[below(KTZ_COUNT(words))];
        if (i / 16 % 2 == 0) {
            printf("%*s{\"id\": %" PRIu32 ", \"tags\": [\"%s\", {\"%s\": -0.%" PRIu32 "}]},\n",
                   (int)(roll % 3 * 2), "", 990 + 3 * i, first, second, roll % 100);
        } else {
            printf("2001-02-03 04:%02" PRIu32 "\t%s,%s|0x%" PRIX32 ". %s\r\n", i % 60, first,
                   second, roll % 4096, words[i % KTZ_COUNT(words)]);
        }
    }
}

/* x86: calls, jumps and loads of a few addresses, between moves and arbitrary instructions. */
static void put_code(uint32_t instructions)
{
    static const struct {
        uint32_t opcode, length;
    } relative[] = {{0xE8, 1},     {0xE8, 1},     {0xE9, 1},     {0x840F, 2},
                    {0x058B48, 3}, {0x3D8D48, 3}, {0x05100F, 3}, {0x15FF, 2}};
    uint32_t here = 0;
    for (uint32_t i = 0; i < instructions; i++) {
        const uint32_t choice = below(3 * KTZ_COUNT(relative));
        if (choice < KTZ_COUNT(relative)) {
            here += put(relative[choice].opcode, relative[choice].length) + 4;
            const uint32_t target = below(24);
            put(target == 23 ? 0 : target * 304 - here, 4);
        } else if (choice < 2 * KTZ_COUNT(relative)) {
            here += put(0xC08948 + (below(16) << 16), 3);
        } else {
            here += put(0x0F, choice % 4 == 0);
            here += put(below(1 << 16), 2);
        }
    }
}

/* Neither text nor records: tagged values of many lengths, and now and then a run. */
static void put_binary(uint32_t values)
{
    for (uint32_t i = 0; i < values; i++) {
        const uint32_t tag = below(12);
        put(tag, 1);
        put(0x9E3779B9U * (tag + below(3)), tag % 5);
        for (uint32_t run = below(200) == 0 ? below(23) : 0; run > 0; run--) {
            put(0xFF, 1);
        }
    }
}

/* Records that hold a counter, a small value, and a pattern that seldom changes. */
static void put_table(uint32_t rows, uint32_t width)
{
    for (uint32_t row = 0; row < rows; row++) {
        put(0xFFF000 + 259 * row, 4);
        for (uint32_t column = 4; column < width; column++) {
            put(column % 11 == 5 ? below(4) : column * column * 37 + row / 32, 1);
        }
    }
}

/* Each column has its own brightness, so the pixel above helps. With no row it is a sound. */
static void put_signal(const char *format, uint32_t pixels, uint32_t channels, uint32_t row)
{
    const bool wide = strcmp(format, "8") != 0;
    for (uint32_t i = 0; i < pixels * channels; i++) {
        const uint32_t pixel = i / channels;
        uint64_t column = row == 0 ? 0 : pixel % row;
        const uint32_t phase = (row == 0 ? pixel : pixel % row + pixel / row) % 200;
        const uint32_t value = (phase < 100 ? phase : 200 - phase) * (wide ? 61 : 2) +
                               (uint32_t)ktz_random_below(&column, wide ? 250 : 6) +
                               i % channels * (wide ? 9000 : 14) + below(wide ? 16 : 4);
        put(strcmp(format, "16be") == 0 ? __builtin_bswap16((uint16_t)value) : value, wide ? 2 : 1);
    }
}

int main(int argc, char **argv)
{
    uint32_t numbers[3] = {0};
    for (int i = 2; i < argc && i < 5; i++) {
        numbers[i - 2] = (uint32_t)strtoul(argv[i], NULL, 10);
    }
    state = numbers[0];
    if (argc == 3 && strcmp(argv[1], "log") == 0) {
        put_log(numbers[0]);
    } else if (argc == 3 && strcmp(argv[1], "code") == 0) {
        put_code(numbers[0]);
    } else if (argc == 3 && strcmp(argv[1], "binary") == 0) {
        put_binary(numbers[0]);
    } else if (argc == 4 && strcmp(argv[1], "table") == 0) {
        put_table(numbers[0], numbers[1]);
    } else if (argc == 5) {
        put_signal(argv[1], numbers[0], numbers[1], numbers[2]);
    } else {
        fputs(usage, stderr);
        return 2;
    }
    return !ferror(stdout) && fclose(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
