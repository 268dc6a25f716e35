#include "codec/comb/sheet.h"

#include "codec/comb/codes.h"
#include "codec/comb/weight_code.h"

enum {
    DECISIONS_IN_PAIR = 30,
    RAW_BYTES_IN_PAIR = 8,
    OVERSHOOT = 16
};

/* Every bin may end in a short word. */
static size_t most_words(size_t pairs)
{
    return pairs * DECISIONS_IN_PAIR / KTZ_WORD_BITS + KTZ_BINS;
}

size_t ktz_sheet_writer_memory(size_t pairs)
{
    return ktz_arena_cost(pairs * DECISIONS_IN_PAIR + OVERSHOOT) +
           ktz_arena_cost(pairs * RAW_BYTES_IN_PAIR + 8) +
           2 * ktz_arena_cost(most_words(pairs) * sizeof(uint64_t)) +
           ktz_arena_cost(most_words(pairs)) + ktz_arena_cost(sizeof(ktz_binomials));
}

bool ktz_sheet_writer_init(ktz_sheet_writer *writer, ktz_arena *arena, size_t pairs,
                           ktz_bit_writer *output)
{
    if (arena->capacity - arena->used < ktz_sheet_writer_memory(pairs)) {
        return false;
    }
    const size_t raw_capacity = pairs * RAW_BYTES_IN_PAIR + 8;
    writer->output = output;
    writer->next = writer->decisions = ktz_arena_take(arena, pairs * DECISIONS_IN_PAIR + OVERSHOOT);
    writer->raw = ktz_bit_writer_on(ktz_arena_take(arena, raw_capacity), raw_capacity);
    writer->words = ktz_arena_take(arena, most_words(pairs) * sizeof(uint64_t));
    writer->sorted_words = ktz_arena_take(arena, most_words(pairs) * sizeof(uint64_t));
    writer->word_bins = ktz_arena_take(arena, most_words(pairs));
    writer->binomials = ktz_arena_take(arena, sizeof(ktz_binomials));
    ktz_binomials_init(writer->binomials);
    return true;
}

typedef struct bin {
    const uint64_t *words;
    size_t word_count;
    uint64_t rest; /* the bits after the last whole word, at the top, and a marker below them */
} bin;

#define EMPTY_WORD (UINT64_C(1) << 63)

static void fill_bins(ktz_sheet_writer *writer, bin bins[KTZ_BINS])
{
    uint64_t open[KTZ_BINS];
    size_t counts[KTZ_BINS] = {0};
    for (size_t i = 0; i < KTZ_BINS; i++) {
        open[i] = EMPTY_WORD;
    }
    size_t total = 0;
    const uint8_t *const end = writer->next;
    for (const uint8_t *decision = writer->decisions; decision < end; decision++) {
        const size_t which = *decision / 2;
        const uint64_t before = open[which];
        open[which] = before >> 1 | (uint64_t)*decision << 63;
        if (KTZ_UNLIKELY(before & 1)) {
            writer->words[total] = open[which];
            writer->word_bins[total++] = (uint8_t)which;
            counts[which]++;
            open[which] = EMPTY_WORD;
        }
    }
    uint64_t *next[KTZ_BINS];
    for (size_t i = 0, start = 0; i < KTZ_BINS; start += counts[i++]) {
        next[i] = writer->sorted_words + start;
        bins[i] = (bin){next[i], counts[i], open[i]};
    }
    for (size_t i = 0; i < total; i++) {
        *next[writer->word_bins[i]]++ = writer->words[i];
    }
}

static void write_bin(const ktz_binomials *binomials, const bin *from, ktz_bit_writer *output)
{
    const uint32_t rest_length = 63 - ktz_lowest_bit(from->rest);
    ktz_put_number(output, from->word_count * KTZ_WORD_BITS + rest_length);
    if (from->word_count > 0) {
        size_t ones = 0;
        for (size_t i = 0; i < from->word_count; i++) {
            ones += ktz_popcount(from->words[i]);
        }
        const uint32_t mean = (uint32_t)ktz_min(4 * ones / from->word_count, 255);
        ktz_bits_put(output, mean, KTZ_WEIGHT_MEAN_BITS);
        ktz_weight_code code;
        ktz_weight_code_init(&code, mean);
        for (size_t i = 0; i < from->word_count; i++) {
            const uint32_t weight = ktz_popcount(from->words[i]);
            ktz_weight_put(&code, output, weight);
            ktz_put_below(output, ktz_word_rank(binomials, from->words[i]),
                          binomials->of[KTZ_WORD_BITS][weight]);
        }
    }
    const uint64_t rest = from->rest >> 1 >> (63 - rest_length);
    ktz_put_below(output, ktz_popcount(rest), rest_length + 1);
    ktz_put_below(output, ktz_word_rank(binomials, rest),
                  binomials->of[rest_length][ktz_popcount(rest)]);
}

void ktz_sheet_write(ktz_sheet_writer *writer)
{
    bin bins[KTZ_BINS];
    fill_bins(writer, bins);
    size_t used = KTZ_BINS;
    while (used > 0 && bins[used - 1].word_count == 0 && bins[used - 1].rest == EMPTY_WORD) {
        used--;
    }
    ktz_bit_writer output = *writer->output;
    ktz_put_below(&output, used, KTZ_BINS + 1);
    for (size_t i = 0; i < used; i++) {
        write_bin(writer->binomials, &bins[i], &output);
    }

    ktz_bit_reader raw = ktz_bit_reader_on(writer->raw.data, writer->raw.size);
    for (size_t left = 8 * raw.size; left > 0;) {
        const uint32_t count = (uint32_t)ktz_min(left, KTZ_BITS_MAX);
        ktz_bits_put(&output, ktz_bits_get(&raw, count), count);
        left -= count;
    }
    ktz_bits_put(&output, writer->raw.pending, writer->raw.pending_count);
    *writer->output = output;
    writer->raw = ktz_bit_writer_on(writer->raw.data, writer->raw.capacity);
    writer->next = writer->decisions;
}

size_t ktz_sheet_reader_memory(size_t pairs)
{
    const size_t room = most_words(pairs) + KTZ_UNRANK_BATCH;
    return ktz_arena_cost(room * sizeof(uint64_t)) + ktz_arena_cost(room) +
           ktz_arena_cost(sizeof(ktz_binomials));
}

bool ktz_sheet_reader_init(ktz_sheet_reader *reader, ktz_arena *arena, size_t pairs,
                           ktz_bit_reader *input)
{
    if (arena->capacity - arena->used < ktz_sheet_reader_memory(pairs)) {
        return false;
    }
    *reader = (ktz_sheet_reader){.input = input, .capacity = most_words(pairs)};
    reader->words = ktz_arena_take(arena, (reader->capacity + KTZ_UNRANK_BATCH) * sizeof(uint64_t));
    reader->weights = ktz_arena_take(arena, reader->capacity + KTZ_UNRANK_BATCH);
    reader->binomials = ktz_arena_take(arena, sizeof(ktz_binomials));
    ktz_binomials_init(reader->binomials);
    return true;
}

/* Reads the weights and ranks of a bin of `length` bits. */
static void read_bin(const ktz_binomials *binomials, ktz_bit_reader *input, size_t length,
                     uint8_t *weights, uint64_t *ranks)
{
    const size_t whole = length / KTZ_WORD_BITS;
    const size_t rest_length = length % KTZ_WORD_BITS;
    if (whole > 0) {
        ktz_weight_code code;
        ktz_weight_code_init(&code, (uint32_t)ktz_bits_get(input, KTZ_WEIGHT_MEAN_BITS));
        for (size_t i = 0; i < whole; i++) {
            const uint32_t weight = ktz_weight_get(&code, input);
            ranks[i] = ktz_get_below(input, binomials->of[KTZ_WORD_BITS][weight]);
            weights[i] = (uint8_t)weight;
        }
    }
    if (rest_length > 0) {
        weights[whole] = (uint8_t)ktz_get_below(input, rest_length + 1);
        ranks[whole] = ktz_get_below(input, binomials->of[rest_length][weights[whole]]);
    }
}

bool ktz_sheet_read(ktz_sheet_reader *reader)
{
    ktz_bit_reader input = *reader->input;
    const size_t used = (size_t)ktz_get_below(&input, KTZ_BINS + 1);
    size_t total = 0;
    for (size_t i = 0; i < KTZ_BINS; i++) {
        const uint64_t length = i < used ? ktz_get_number(&input) : 0;
        if (length > (uint64_t)(reader->capacity - total) * KTZ_WORD_BITS) {
            return false;
        }
        read_bin(reader->binomials, &input, (size_t)length, reader->weights + total,
                 reader->words + total);
        reader->unread[i] = 1;
        reader->next[i] = reader->words + total;
        total += (size_t)(length + KTZ_WORD_BITS - 1) / KTZ_WORD_BITS;
        reader->end[i] = reader->words + total;
    }
    for (; total % KTZ_UNRANK_BATCH != 0; total++) {
        reader->words[total] = reader->weights[total] = 0;
    }
    ktz_words_unrank(reader->binomials, reader->words, reader->weights, total);
    *reader->input = input;
    return ktz_sheet_sound(reader);
}
