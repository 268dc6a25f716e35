/* Carries out a plan: from a block to its filtered parts, and back. */
#include "codec/comb/plan.h"

#include "codec/filters/x86.h"

/* What a span and a region have in common; or a whole span, if it is not plain. */
typedef struct piece {
    size_t start, length;
    const ktz_span *span;
    const ktz_region *region;
    size_t span_end, region_end;
} piece;

static piece before_first(const ktz_plan *plan)
{
    return (piece){.span = plan->spans,
                   .region = plan->regions,
                   .span_end = plan->spans[0].length,
                   .region_end = plan->regions[0].length};
}

static bool advance(const ktz_plan *plan, piece *at)
{
    at->start += at->length;
    if (at->start == at->span_end) {
        if (++at->span == plan->spans + plan->span_count) {
            return false;
        }
        at->span_end += at->span->length;
    }
    while (at->region_end <= at->start) {
        at->region_end += (++at->region)->length;
    }
    const bool plain = at->span->kind == KTZ_SPAN_PLAIN;
    at->length = (plain ? ktz_min(at->span_end, at->region_end) : at->span_end) - at->start;
    return true;
}

static ktz_part part_of(const piece *at)
{
    return at->span->kind == KTZ_SPAN_NOISE ? KTZ_PART_NOISE : at->region->part;
}

/*
 * Subtracts the previous record from each, or adds it back. Neighbouring differenced columns act as
 * one little-endian number, so fields of any width and alignment need no description. With
 * `swapped`, pairs are taken high address first, which does the same for 16-bit big-endian samples.
 */
KTZ_INLINE void difference(const piece *at, const uint8_t *block, const uint8_t *from, uint8_t *to,
                           bool encoding)
{
    const ktz_records records = at->region->records;
    const size_t end = at->start + at->length;
    size_t column = at->start % records.stride;
    uint32_t carry = 0;
    for (size_t turn = at->start; turn < end; turn++) {
        const size_t partner = turn ^ records.swapped;
        const size_t position = partner >= at->start && partner < end ? partner : turn;
        const uint32_t active =
            -(uint32_t)(records.differenced >> column & (position >= records.stride));
        const uint32_t earlier = block[position - (records.stride & active)];
        const uint32_t step = (earlier + carry) & active;
        if (encoding) {
            const uint32_t value = from[position - at->start] - step;
            to[turn - at->start] = (uint8_t)value;
            carry = value >> 31;
        } else {
            const uint32_t value = from[turn - at->start] + step;
            to[position - at->start] = (uint8_t)value;
            carry = value >> 8;
        }
        column = column + 1 == records.stride ? 0 : column + 1;
    }
}

/* The copied stretch doubles, so that a short period takes few steps. */
static void copy_repeat(uint8_t *to, size_t length, size_t distance)
{
    const uint8_t *from = to - distance;
    for (size_t done = 0; done < length;) {
        const size_t step = ktz_min(length - done, distance + done);
        memcpy(to + done, from, step);
        done += step;
    }
}

void ktz_measure_parts(const ktz_plan *plan, size_t sizes[KTZ_PARTS])
{
    memset(sizes, 0, KTZ_PARTS * sizeof sizes[0]);
    for (piece at = before_first(plan); advance(plan, &at);) {
        if (at.span->kind != KTZ_SPAN_REPEAT) {
            sizes[part_of(&at)] += at.length;
        }
    }
}

void ktz_split_block(const ktz_plan *plan, const uint8_t *block, uint8_t *parts[KTZ_PARTS])
{
    for (piece at = before_first(plan); advance(plan, &at);) {
        if (at.span->kind == KTZ_SPAN_REPEAT) {
            continue;
        }
        const ktz_part part = part_of(&at);
        if (part == KTZ_PART_RECORDS) {
            difference(&at, block, block + at.start, parts[part], true);
        } else {
            memcpy(parts[part], block + at.start, at.length);
        }
        if (part == KTZ_PART_X86) {
            ktz_x86_encode(parts[part], at.length, at.start);
        }
        parts[part] += at.length;
    }
}

void ktz_join_block(const ktz_plan *plan, uint8_t *block, const uint8_t *parts[KTZ_PARTS])
{
    for (piece at = before_first(plan); advance(plan, &at);) {
        if (at.span->kind == KTZ_SPAN_REPEAT) {
            copy_repeat(block + at.start, at.length, at.span->distance);
            continue;
        }
        const ktz_part part = part_of(&at);
        if (part == KTZ_PART_RECORDS) {
            difference(&at, block, parts[part], block + at.start, false);
        } else {
            memcpy(block + at.start, parts[part], at.length);
        }
        if (part == KTZ_PART_X86) {
            ktz_x86_decode(block + at.start, at.length, at.start);
        }
        parts[part] += at.length;
    }
}
