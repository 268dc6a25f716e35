/* Tells what kind of data each stretch of a block is. Nothing here is part of the format. */
#include "codec/comb/plan.h"

#include "codec/filters/stride.h"
#include "codec/filters/x86.h"

#define UNIT KTZ_REGION_UNIT

enum {
    MAX_ROWS = 256 /* records that decide which columns to difference */
};

static bool looks_like_text(const uint8_t *unit)
{
    uint8_t controls = 0;
    for (size_t i = 1; i < UNIT; i++) {
        /* Zeros may end strings or pad them, and say little. */
        controls = (uint8_t)(controls + ((uint8_t)(unit[i] - 1) < 8));
    }
    uint8_t zeros = 0;
    for (size_t i = 1; i < UNIT; i++) {
        zeros = (uint8_t)(zeros + ((unit[i] == 0) & (unit[i - 1] != 0)));
    }
    return controls <= 1 && zeros <= 30;
}

/* `before` is what the previous unit was taken for. */
static ktz_region classify(const uint8_t *unit, const ktz_region *before)
{
    const size_t evidence_needed = before->part == KTZ_PART_X86 ? 2 : 7;
    if (looks_like_text(unit) && before->part != KTZ_PART_X86 && before->part != KTZ_PART_RECORDS) {
        return (ktz_region){.part = KTZ_PART_TEXT};
    }
    if (ktz_x86_evidence(unit, UNIT) >= evidence_needed) {
        return (ktz_region){.part = KTZ_PART_X86};
    }
    const size_t stride = ktz_find_stride(unit, UNIT - KTZ_MAX_STRIDE, KTZ_MAX_STRIDE);
    if (stride != 0) {
        return (ktz_region){.part = KTZ_PART_RECORDS, .records.stride = (uint32_t)stride};
    }
    return (ktz_region){.part = looks_like_text(unit) ? KTZ_PART_TEXT : KTZ_PART_BINARY};
}

/* 16 * log2(value), near enough. */
static uint32_t log_sixteenths(uint32_t value)
{
    const uint32_t whole = ktz_log2(value);
    return 16 * whole + ((value << 4 >> whole) & 15);
}

/* The order-0 entropy of the values, in sixteenths of a bit. */
static uint32_t entropy(const uint8_t *values, size_t count)
{
    uint16_t seen[256] = {0};
    for (size_t i = 0; i < count; i++) {
        seen[values[i]]++;
    }
    uint32_t total = (uint32_t)count * log_sixteenths((uint32_t)count);
    for (size_t i = 0; i < count; i++) {
        total -= log_sixteenths(seen[values[i]]);
    }
    return total;
}

/* Chooses the columns to difference, and returns the sixteenths of a bit saved in 256 bytes. */
static int64_t choose_columns(const uint8_t *block, size_t start, size_t length,
                              ktz_records *records)
{
    const size_t stride = records->stride;
    const size_t first_row = start / stride + 2;
    const size_t all_rows =
        (start + length) / stride - ktz_min(first_row + 1, (start + length) / stride);
    const size_t rows = ktz_min(all_rows, MAX_ROWS);
    if (rows < 12) {
        return 0;
    }
    const size_t spacing = all_rows / rows * stride;
    uint8_t borrows[MAX_ROWS] = {0};
    int64_t saved = 0;
    records->differenced = 0;
    /* A field may lie across the last column and the first, so the first few get a second look. */
    int32_t gains[KTZ_MAX_STRIDE];
    bool in_field = false;
    for (size_t turn = 0; turn < stride + ktz_min(stride, 4); turn++) {
        uint8_t raw[MAX_ROWS];
        uint8_t differences[MAX_ROWS];
        for (size_t row = 0; row < rows; row++) {
            const size_t position =
                ((first_row - 1) * stride + row * spacing + turn) ^ records->swapped;
            const int value =
                block[position] - block[position - stride] - (borrows[row] & in_field);
            raw[row] = block[position];
            differences[row] = (uint8_t)value;
            borrows[row] = value < 0;
        }
        const int32_t before = (int32_t)entropy(raw, rows);
        const int32_t after = (int32_t)entropy(differences, rows);
        in_field = in_field ? after <= before : after + (int32_t)rows * 12 < before * 16 / 16;
        const uint64_t bit = UINT64_C(1) << turn % stride;
        records->differenced = in_field ? records->differenced | bit : records->differenced & ~bit;
        gains[turn % stride] = in_field ? before - after : 0;
    }
    for (size_t column = 0; column < stride; column++) {
        saved += gains[column];
    }
    return saved * 256 / (int64_t)(rows * stride);
}

static void settle_records(const uint8_t *block, size_t start, ktz_region *region)
{
    ktz_records *records = &region->records;
    int64_t saved = choose_columns(block, start, region->length, records);
    if (records->stride % 2 == 0 && records->stride <= 8 && region->length >= 16 * UNIT) {
        ktz_records swapped = {.stride = records->stride, .swapped = true};
        const int64_t saved_swapped = choose_columns(block, start, region->length, &swapped);
        if (saved_swapped > saved + saved / 32) {
            *records = swapped;
            saved = saved_swapped;
        }
    }
    if (saved < 4 * 256) {
        *region = (ktz_region){.part = KTZ_PART_BINARY, .length = region->length};
    }
}

static bool same_kind(const ktz_region *a, const ktz_region *b)
{
    return a->part == b->part && a->records.stride == b->records.stride &&
           a->records.differenced == b->records.differenced &&
           a->records.swapped == b->records.swapped;
}

/* A region gives way to its neighbours if it is short, and they agree. */
static size_t append(ktz_region *regions, size_t count, ktz_region next, size_t shortest)
{
    if (count >= 2 && regions[count - 1].length < shortest &&
        same_kind(&regions[count - 2], &next)) {
        count--;
        regions[count - 1].length += regions[count].length;
    }
    if (count >= 1 && same_kind(&regions[count - 1], &next)) {
        regions[count - 1].length += next.length;
        return count;
    }
    regions[count] = next;
    return count + 1;
}

void ktz_choose_regions(ktz_plan *plan, const uint8_t *block, size_t size)
{
    size_t count = 0;
    ktz_region kind = {.part = KTZ_PART_TEXT};
    const ktz_span *span = plan->spans;
    size_t span_end = span->length;
    for (size_t start = 0; start < size; start += UNIT) {
        while (span_end <= start) {
            span_end += (++span)->length;
        }
        if (start + UNIT <= size && (span->kind == KTZ_SPAN_PLAIN || span_end < start + UNIT)) {
            const ktz_region before = kind;
            kind = classify(block + start, &before);
        }
        kind.length = (uint32_t)ktz_min(UNIT, size - start);
        count = append(plan->regions, count, kind, 3 * UNIT);
    }

    plan->region_count = 0;
    for (size_t i = 0, start = 0; i < count; i++) {
        ktz_region region = plan->regions[i];
        if (region.part == KTZ_PART_RECORDS) {
            settle_records(block, start, &region);
        }
        start += region.length;
        plan->region_count = append(plan->regions, plan->region_count, region, 3 * UNIT);
    }
}
