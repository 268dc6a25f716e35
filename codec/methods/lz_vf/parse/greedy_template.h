/*
 * The greedy parser. A parser that looks up one position at a time waits for its table and guesses
 * a branch wrongly at nearly every match. This one works on a batch of positions in two passes:
 *
 *   1. Every position is hashed, and exchanges its entry with the table's. There is no branch, and
 *      the loads overlap. The result is an offset for each position, and a bit if the tags agree.
 *   2. The parse jumps from one set bit to the next, and only then looks at the data.
 *
 * It needs a match_ops header before it.
 */
#include "codec/methods/lz_vf/parse/match_template.h"

enum {
    GREEDY_BATCH = 256,
    GREEDY_PROBE = 32,       /* the batch where no matches are being found */
    GREEDY_PROBE_FROM = 256, /* literals in a row after which batches are probes, with gaps */
    GREEDY_GAP_DIVISOR = 8,  /* a gap is this part of the literals so far */
    GREEDY_GAP_MAX = 2048,
    GREEDY_LONG_MATCH = 128, /* after a batch that ends in one, the next is a probe too */
    GREEDY_MATCH_MIN = 4,
    GREEDY_NEAR = 1 << 17,  /* a source within this distance is likely to be in the cache */
    GREEDY_NEAR_SEARCH = 8, /* positions in which a near candidate may replace a far one */
    GREEDY_PREFETCH_AHEAD = 4096,
    GREEDY_CACHE_LINE = 64,
    GREEDY_PREFETCH_STEP = 4 /* neighbouring positions mostly have the same candidate */
};

typedef struct candidates {
    uint32_t offsets[GREEDY_BATCH];
    uint8_t present[GREEDY_BATCH / 8 + 8]; /* a bit for each offset, and then zeros */
} candidates;

KTZ_KERNEL void find_candidates(const ktz_lz_table *table, const uint8_t *block, size_t start,
                                size_t count, candidates *found)
{
    uint32_t slots[GREEDY_BATCH];
    uint32_t *entries = table->entries;
    uint32_t *offsets = found->offsets;
    hash_positions(table, block, start, count, slots, offsets);
    for (size_t i = 0; i < count; i += 8) {
        KTZ_UNROLL
        for (size_t k = i; k < i + 8; k++) {
            const uint32_t entry = offsets[k];
            uint32_t *slot = &entries[slots[k]];
            offsets[k] = entry - *slot;
            *slot = entry;
        }
    }
    const uint32_t most = (1U << table->position_bits) - 1;
    for (size_t i = 0; i < count; i += 8) {
        found->present[i / 8] = (uint8_t)keep_offsets(offsets + i, most);
        for (size_t k = i; k < i + 8; k += GREEDY_PREFETCH_STEP) {
            __builtin_prefetch(block + start + k - offsets[k]);
        }
    }
    ktz_store64(found->present + count / 8, 0);
}

/* Enters just enough positions that any later probe of the same bytes meets one of them. */
KTZ_KERNEL void enter_gap(ktz_lz_table table, const uint8_t *block, size_t start, size_t end)
{
    for (size_t position = start; position < end; position += GREEDY_PROBE) {
        const uint32_t hash = ktz_lz_hash(&table, block + position);
        table.entries[hash >> table.slot_shift] = ktz_lz_entry(&table, hash, position);
    }
}

/* Padded records, such as tar's headers, are a few new bytes and then a long match. The new bytes
 * often match far back by chance, and reading the padding from there misses the cache on every
 * line. So this returns the index of a near candidate that is long and starts only a little after
 * the one at `index`, or else `index`. */
KTZ_KERNEL size_t prefer_near_candidate(const uint8_t *batch, const candidates *found, size_t index,
                                        size_t count)
{
    for (size_t i = index + 1; i < ktz_min(index + GREEDY_NEAR_SEARCH, count); i++) {
        const size_t offset = found->offsets[i];
        if (offset > 0 && offset <= GREEDY_NEAR &&
            common_prefix(batch + i, batch + i - offset) == PREFIX_MAX) {
            return i;
        }
    }
    return index;
}

/* Long matches pass over the input faster than the CPU fetches it by itself. Returns the first
 * position that is still to be fetched. */
KTZ_KERNEL size_t prefetch_input(const uint8_t *block, size_t position, size_t end)
{
    for (; position < end; position += GREEDY_CACHE_LINE) {
        __builtin_prefetch(block + position);
    }
    return position;
}

KTZ_KERNEL_ENTRY void parse_greedy(ktz_lz_parser *parser, size_t start, size_t end,
                                   ktz_lz_parse *parse)
{
    const uint8_t *block = parser->block;
    const size_t search_end = ktz_min(end, parser->search_end);
    ktz_lz_emitter emitter = ktz_lz_begin_parse(parse);
    size_t anchor = start; /* the first byte that no sequence covers */
    size_t last_length = 0;
    size_t prefetched = 0;
    for (size_t first = ktz_max(start, 1); first + 8 <= search_end;) {
        const bool after_long_match = last_length >= GREEDY_LONG_MATCH;
        const bool probing =
            after_long_match || (first - anchor >= GREEDY_PROBE_FROM && first > anchor);
        if (after_long_match) {
            prefetched = prefetch_input(block, ktz_max(prefetched, first),
                                        ktz_min(first + GREEDY_PREFETCH_AHEAD, end));
        }
        last_length = 0;
        const size_t count =
            ktz_min(probing ? GREEDY_PROBE : GREEDY_BATCH, (search_end - first) / 8 * 8);
        candidates found;
        find_candidates(&parser->tables[0], block, first, count, &found);
        for (size_t i = ktz_max(first, anchor) - first; i < count;) {
            const uint64_t present = ktz_load64(found.present + i / 8) >> i % 8;
            if (KTZ_UNLIKELY(present == 0)) {
                i += 56;
                continue;
            }
            i += ktz_lowest_bit(present);
            if (KTZ_UNLIKELY(after_long_match) && found.offsets[i] > GREEDY_NEAR) {
                i = prefer_near_candidate(block + first, &found, i, count);
            }
            const size_t position = first + i;
            const size_t offset = found.offsets[i];
            const size_t length = match_length(block, position, offset, end);
            if (KTZ_UNLIKELY(length < GREEDY_MATCH_MIN)) {
                i = position - first + 1;
                continue;
            }
            i = position - first + length;
            const size_t before = extend_backwards(block, position, offset, position - anchor);
            ktz_lz_emit(&emitter, block + anchor, position - before - anchor, length + before,
                        offset);
            anchor = position + length;
            last_length = length;
        }
        first += count;
        if (anchor >= first) {
            first = anchor - first > 32 ? anchor - 8 : first;
        } else if (first - anchor >= GREEDY_PROBE_FROM) {
            const size_t gap = ktz_min((first - anchor) / GREEDY_GAP_DIVISOR, GREEDY_GAP_MAX);
            enter_gap(parser->tables[0], block, first + GREEDY_PROBE,
                      ktz_min(first + gap, search_end));
            first += gap;
        }
    }
    ktz_lz_end_parse(parse, &emitter, block + anchor, end - anchor);
}
