/* The model of model.h, written once for both directions and for each lanes_*.h, which comes
 * first. Every constant here is part of the format. */
#ifndef KTZ_COMB_MODEL_KERNEL_H
#define KTZ_COMB_MODEL_KERNEL_H

/* How a context learns, in units of 1/32768. */
typedef struct learning {
    int16_t rate;  /* the share of the error that is added; 32768 would be 4 nats for a sure miss */
    int16_t decay; /* the share of the logit that is forgotten */
} learning;

static const learning length_learning[KTZ_RUN_CONTEXTS] = {
    {800, 200}, {100, 0}, {100, 0}, {100, 0}, {500, 500}};
static const learning rank_learning[KTZ_RUN_CONTEXTS] = {
    {800, 200}, {100, 0}, {100, 0}, {100, 0}, {500, 500}};
static const learning field_learning = {400, 0};

/* The first number of each class, and how many raw bits follow it. */
typedef struct classes {
    uint16_t base[KTZ_CLASSES];
    uint8_t raw_bits[KTZ_CLASSES];
} classes;

static const classes rank_classes = {{0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192},
                                     {0, 0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6}};
static const classes length_classes = {
    {0, 1, 2, 3, 4, 6, 8, 12, 16, 32, 64, 128, 256, 512, 1024, 5120},
    {0, 0, 0, 0, 1, 1, 2, 2, 4, 5, 6, 7, 8, 9, 12, 24}};

enum {
    LAST_CLASS = KTZ_CLASSES - 1, /* needs no decision of its own */
    BIN_SHIFT = 10,               /* a bin is a quarter of a nat wide */
    TABLED_NUMBERS = 256
};

/* -1 in the lanes below `count`, and 0 in the others. */
KERNEL lanes first_lanes(size_t count)
{
    static const int16_t window[2 * KTZ_CLASSES] = {-1, -1, -1, -1, -1, -1, -1, -1,
                                                    -1, -1, -1, -1, -1, -1, -1, -1};
    ktz_logits mask;
    memcpy(&mask, window + KTZ_CLASSES - count, sizeof mask);
    return load(&mask);
}

typedef struct prediction {
    lanes against;  /* -1 where "no" is the likelier */
    lanes strength; /* the logit's magnitude */
} prediction;

KERNEL prediction predict(ktz_logits *const *contexts, size_t count)
{
    lanes sum = load(contexts[0]);
#pragma GCC unroll 8
    for (size_t i = 1; i < count; i++) {
        sum = add(sum, load(contexts[i]));
    }
    const lanes against = shift_down(sum, 15);
    return (prediction){against, differ(sum, against)};
}

/* 2 * bin in each lane, plus 1 where `odd` is -1. */
KERNEL lanes bins_of(prediction guess, lanes odd)
{
    const lanes doubled = both(shift_down(guess.strength, BIN_SHIFT - 1), all(2 * KTZ_BINS - 2));
    return subtract(doubled, odd);
}

/* The less likely outcome is given the chance (1 - strength / 32768)^4 / 2, which is close to the
 * logistic curve. Errors are in units of 1/16384. */
KERNEL void learn(ktz_logits *const *contexts, const learning *how, size_t count, prediction guess,
                  size_t class)
{
    const lanes rest = differ(guess.strength, all(INT16_MAX));
    const lanes squared = scale(rest, rest);
    const lanes unlikely = shift_down(scale(squared, squared), 2);
    const lanes asked = first_lanes(class + 1);
    const lanes yes = differ(asked, first_lanes(class));
    /* The chance of "no" is `unlikely` or its complement, and the error is that, less 1 for a no.
     */
    const lanes chance_of_no = differ(unlikely, both(guess.against, all(0x3FFF)));
    const lanes error = both(subtract(chance_of_no, both(differ(yes, asked), all(0x3FFF))), asked);
#pragma GCC unroll 8
    for (size_t i = 0; i < count; i++) {
        lanes logits = load(contexts[i]);
        if (how[i].decay != 0) {
            logits = subtract(logits, both(scale(logits, all(how[i].decay)), asked));
        }
        store(contexts[i], add(logits, scale(error, all(how[i].rate))));
    }
}

/* A decision's bit is 1 if the less likely outcome came. */
KERNEL void put_class(ktz_sheet_writer *sheet, ktz_logits *const *contexts, const learning *how,
                      size_t count, size_t class)
{
    const prediction guess = predict(contexts, count);
    store_bytes(sheet->next, bins_of(guess, differ(first_lanes(class), guess.against)));
    sheet->next += class + (class < LAST_CLASS);
    learn(contexts, how, count, guess, class);
}

KERNEL size_t get_class(ktz_sheet_reader *sheet, ktz_logits *const *contexts, const learning *how,
                        size_t count)
{
    const prediction guess = predict(contexts, count);
    uint8_t bins[KTZ_CLASSES];
    store_bytes(bins, bins_of(guess, guess.against));
    size_t class = 0;
    while (class < LAST_CLASS && ktz_sheet_pull(sheet, bins[class] / 2) != (bins[class] & 1U)) {
        class ++;
    }
    learn(contexts, how, count, guess, class);
    return class;
}

/* A class in two bits, and in three. */
static const uint8_t coarse_length[KTZ_CLASSES] = {0, 1, 2, 2, 2, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3};
static const uint8_t coarse_rank[KTZ_CLASSES] = {0, 1, 2, 2, 2, 2, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3};

KERNEL void length_contexts(ktz_run_model *model, const ktz_run_history *history, size_t byte,
                            ktz_logits *contexts[KTZ_RUN_CONTEXTS])
{
    contexts[0] = &model->length[0][byte];
    contexts[1] = &model->length[1][model->last[byte].length * 16 + model->last[byte].rank];
    contexts[2] = &model->length[2][(history->lengths & 63) * 4 + (history->ranks & 3)];
    contexts[3] =
        &model->length[3][(history->mean_length >> 8) * 16 + (model->last[byte].mean_length >> 4)];
    contexts[4] = &model->any_length;
}

KERNEL void rank_contexts(ktz_run_model *model, const ktz_run_history *history, size_t byte,
                          size_t length, ktz_logits *contexts[KTZ_RUN_CONTEXTS])
{
    contexts[0] = &model->rank[0][byte];
    contexts[1] = &model->rank[1][length * 16 + model->last[byte].rank];
    contexts[2] = &model->rank[2][history->ranks & 255];
    contexts[3] =
        &model->rank[3][(history->mean_rank >> 8) * 16 + (model->last[byte].mean_rank >> 4)];
    contexts[4] = &model->any_rank;
}

KERNEL void remember(ktz_run_model *model, ktz_run_history *history, size_t byte, size_t length,
                     size_t rank)
{
    history->lengths = history->lengths << 2 | coarse_length[length];
    history->ranks = history->ranks << 2 | coarse_rank[rank];
    history->mean_length = (history->mean_length * 7 + ((uint32_t)length << 8)) / 8;
    history->mean_rank = (history->mean_rank * 7 + ((uint32_t)rank << 8)) / 8;
    model->last[byte].length = (uint8_t)length;
    model->last[byte].rank = (uint8_t)rank;
    model->last[byte].mean_rank = (uint8_t)((model->last[byte].mean_rank * 3U + rank * 16) / 4);
    model->last[byte].mean_length =
        (uint8_t)((model->last[byte].mean_length * 3U + length * 16) / 4);
}

static size_t class_of(const classes *table, uint32_t number)
{
    size_t class = 0;
    while (class < LAST_CLASS && table->base[class + 1] <= number) {
        class ++;
    }
    return class;
}

KERNEL_ENTRY void put_runs(ktz_run_model *model, ktz_sheet_writer *writer, const uint8_t *bytes,
                           const ktz_run *runs, size_t count)
{
    uint8_t length_class_of[TABLED_NUMBERS];
    uint8_t rank_class_of[TABLED_NUMBERS];
    for (uint32_t number = 0; number < TABLED_NUMBERS; number++) {
        length_class_of[number] = (uint8_t)class_of(&length_classes, number);
        rank_class_of[number] = (uint8_t)class_of(&rank_classes, number);
    }
    /* Copies, which the byte stores below cannot alias. */
    ktz_sheet_writer sheet = *writer;
    ktz_run_history history = model->history;
    for (size_t i = 0; i < count; i++) {
        const size_t byte = bytes[i];
        const uint32_t length = runs[i] >> 8;
        const uint32_t rank = runs[i] & 0xFF;
        const size_t length_class = KTZ_LIKELY(length < TABLED_NUMBERS)
                                        ? length_class_of[length]
                                        : class_of(&length_classes, length);
        const size_t rank_class = rank_class_of[rank];

        ktz_logits *contexts[KTZ_RUN_CONTEXTS];
        length_contexts(model, &history, byte, contexts);
        put_class(&sheet, contexts, length_learning, KTZ_RUN_CONTEXTS, length_class);
        rank_contexts(model, &history, byte, length_class, contexts);
        put_class(&sheet, contexts, rank_learning, KTZ_RUN_CONTEXTS, rank_class);
        remember(model, &history, byte, length_class, rank_class);

        const uint32_t length_bits = length_classes.raw_bits[length_class];
        const uint64_t rank_rest = rank - rank_classes.base[rank_class];
        ktz_bits_put(&sheet.raw,
                     (length - length_classes.base[length_class]) | rank_rest << length_bits,
                     length_bits + rank_classes.raw_bits[rank_class]);
    }
    model->history = history;
    *writer = sheet;
}

KERNEL_ENTRY uint8_t *get_runs(ktz_run_model *model, ktz_sheet_reader *sheet, uint8_t order[256],
                               size_t count, uint8_t *next, const uint8_t *end)
{
    ktz_bit_reader raw = *sheet->input;
    ktz_run_history history = model->history;
    size_t byte = order[0];
    for (; count > 0 && next < end; count--) {
        const size_t next_byte = order[1];
        ktz_logits *contexts[KTZ_RUN_CONTEXTS];
        length_contexts(model, &history, byte, contexts);
        const size_t length_class = get_class(sheet, contexts, length_learning, KTZ_RUN_CONTEXTS);
        rank_contexts(model, &history, byte, length_class, contexts);
        const size_t rank_class = get_class(sheet, contexts, rank_learning, KTZ_RUN_CONTEXTS);
        remember(model, &history, byte, length_class, rank_class);

        const uint32_t length_bits = length_classes.raw_bits[length_class];
        const uint64_t bits = ktz_bits_get(&raw, length_bits + rank_classes.raw_bits[rank_class]);
        const size_t length =
            1U + length_classes.base[length_class] + (size_t)ktz_low_bits(bits, length_bits);
        const size_t rank = 1U + rank_classes.base[rank_class] + (size_t)(bits >> length_bits);
        if (KTZ_UNLIKELY(length > (size_t)(end - next) || rank > 255)) {
            return NULL;
        }
        memset(next, (int)byte, 32);
        if (length > 32) {
            memset(next, (int)byte, length);
        }
        next += length;
        memmove(order, order + 1, rank);
        order[rank] = (uint8_t)byte;
        byte = next_byte;
    }
    model->history = history;
    *sheet->input = raw;
    return next;
}

/* Move-to-front from the last run to the first, on a table of places. Bytes not yet met are all at
 * the back, so that a byte's last run costs little. */
KERNEL void rank_runs(const uint8_t *bytes, size_t count, ktz_run *runs, uint8_t order[256],
                      size_t *distinct)
{
    _Alignas(32) int8_t places[256]; /* less 128 */
    bool met[256] = {false};
    memset(places, INT8_MAX, sizeof places);
    size_t met_count = 0;
    for (size_t i = count; i-- > 0;) {
        const size_t byte = bytes[i];
        const int8_t place = places[byte];
        size_t rank = (size_t)(place + 128);
        if (KTZ_UNLIKELY(!met[byte])) {
            met[byte] = true;
            rank = ktz_max(met_count++, 1);
        }
        runs[i] |= (uint32_t)rank - 1;
        for (size_t other = 0; other < 256; other++) {
            places[other] = (int8_t)(places[other] + (places[other] < place));
        }
        places[byte] = INT8_MIN;
    }
    for (size_t byte = 0; byte < 256; byte++) {
        if (met[byte]) {
            order[places[byte] + 128] = (uint8_t)byte;
        }
    }
    *distinct = met_count;
}

KERNEL_ENTRY size_t find_runs(uint8_t *transform, size_t size, ktz_run *runs, uint8_t order[256],
                              size_t *distinct)
{
    size_t count = 0;
    for (size_t i = 0; i + 1 < size; i++) {
        runs[count] = (uint32_t)i;
        count += transform[i] != transform[i + 1];
    }
    runs[count++] = (uint32_t)size - 1;
    for (uint32_t i = 0, start = 0; i < count; i++) {
        const uint32_t last = runs[i];
        transform[i] = transform[last];
        runs[i] = (last - start) << 8;
        start = last + 1;
    }
    rank_runs(transform, count, runs, order, distinct);
    return count;
}

/* A field is sent as value + 1: half the index of its top bit, then the other bit of that index
 * with the bit below the top one, then the rest raw. */
KERNEL_ENTRY void put_field(ktz_field_model *model, ktz_sheet_writer *sheet, uint32_t value)
{
    const uint32_t bits = ktz_log2(value + 1U);
    const uint32_t raw_bits = bits - (bits > 0);
    ktz_logits *context = &model->size;
    put_class(sheet, &context, &field_learning, 1, bits / 2);
    context = &model->top_bit[bits / 2];
    put_class(sheet, &context, &field_learning, 1,
              bits % 2 * 2 + (bits > 0 ? (value + 1) >> raw_bits & 1 : 0));
    ktz_bits_put(&sheet->raw, ktz_low_bits(value + 1U, raw_bits), raw_bits);
}

KERNEL_ENTRY uint32_t get_field(ktz_field_model *model, ktz_sheet_reader *sheet)
{
    ktz_logits *context = &model->size;
    const size_t high = get_class(sheet, &context, &field_learning, 1);
    context = &model->top_bit[high];
    const size_t low = get_class(sheet, &context, &field_learning, 1) % 4;
    const uint32_t bits = (uint32_t)(2 * high + low / 2);
    if (bits == 0) {
        return 0;
    }
    return (uint32_t)(((2 + low % 2) << (bits - 1)) + ktz_bits_get(sheet->input, bits - 1) - 1);
}

/* clang-format off */
#define MODEL_KERNELS {find_runs, put_runs, get_runs, put_field, get_field}
/* clang-format on */

#endif
