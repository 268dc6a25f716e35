#include "codec/methods/lz_vf/kernels/kernels.h"

/* The member bits of this many letters fit in one read or write. */
#define BATCH (KTZ_BITS_MAX / KTZ_LZ_MEMBER_BITS_MAX)

static void split_letters(const ktz_lz_alphabet *alphabet, const uint8_t *letters, size_t count,
                          uint8_t *groups, ktz_bit_writer *members)
{
    uint8_t ranks[256];
    ktz_lz_find_ranks(alphabet, ranks);
    ktz_bit_writer writer = *members;
    for (size_t start = 0; start < count; start += BATCH) {
        uint64_t batch = 0;
        uint32_t bits = 0;
        for (size_t i = start; i < ktz_min(start + BATCH, count); i++) {
            const uint8_t letter = letters[i];
            const size_t group = alphabet->groups[letter] - 1U;
            batch |= (uint64_t)(ranks[letter] - alphabet->first_ranks[group]) << bits;
            bits += alphabet->member_bits[group];
            groups[i] = (uint8_t)group;
        }
        ktz_bits_put(&writer, batch, bits);
    }
    *members = writer;
}

static void join_letters(const ktz_lz_alphabet *alphabet, uint8_t *groups, size_t count,
                         ktz_bit_reader *members)
{
    ktz_bit_reader reader = *members;
    for (size_t start = 0; start < count; start += BATCH) {
        uint64_t batch = ktz_bits_peek(&reader);
        for (size_t i = start; i < ktz_min(start + BATCH, count); i++) {
            const size_t group = groups[i];
            const uint32_t bits = alphabet->member_bits[group];
            groups[i] = alphabet->letters[alphabet->first_ranks[group] + ktz_low_bits(batch, bits)];
            batch >>= bits;
            reader.position += bits;
        }
    }
    *members = reader;
}

static void split_offsets(const uint32_t *offsets, size_t count, uint8_t *classes,
                          ktz_bit_writer *raw_bits)
{
    ktz_bit_writer writer = *raw_bits;
    for (size_t i = 0; i < count; i++) {
        const uint32_t *recent = offsets + i - KTZ_LZ_RECENT_OFFSETS;
        const uint32_t offset = offsets[i];
        uint32_t matches = 0;
        for (size_t k = 0; k < KTZ_LZ_RECENT_OFFSETS; k++) {
            matches += recent[k] == offset;
        }
        if (matches == 0) {
            const uint32_t bits = ktz_lz_offset_raw_bits(offset);
            const uint32_t high = (offset + KTZ_LZ_OFFSET_BIAS) >> KTZ_LZ_OFFSET_LOW_BITS;
            ktz_bits_put(&writer, ktz_low_bits(high, bits), bits);
            classes[i] = (uint8_t)ktz_lz_new_offset_class(offset);
        } else {
            uint8_t age = 0;
            while (recent[KTZ_LZ_RECENT_OFFSETS - 1 - age] != offset) {
                age++;
            }
            classes[i] = age;
        }
    }
    *raw_bits = writer;
}

static bool join_offsets(const uint8_t *classes, size_t count, ktz_bit_reader *raw_bits,
                         uint32_t *offsets)
{
    ktz_bit_reader reader = *raw_bits;
    for (size_t i = 0; i < count; i++) {
        const uint32_t class = classes[i];
        if (class >= KTZ_LZ_OFFSET_CLASSES) {
            return false;
        }
        /* A recent offset first gets a meaningless new one, which avoids a branch. */
        const uint32_t is_new = class >= KTZ_LZ_RECENT_OFFSETS;
        const uint32_t bits = is_new * ((class - KTZ_LZ_RECENT_OFFSETS) / 8);
        const uint32_t high = 1U << bits | (uint32_t)ktz_bits_get(&reader, bits);
        uint32_t *offset = offsets + i;
        *offset = (high << KTZ_LZ_OFFSET_LOW_BITS) + class % 8 - KTZ_LZ_OFFSET_BIAS;
        *offset = *(offset - (1 - is_new) * (class + 1));
    }
    *raw_bits = reader;
    return true;
}

/* Adds the next long length if `length` is `cap`. *used may pass the number of long lengths, and
 * the byte after them is undefined. Memory checkers see that a mask drops it, but not that a
 * product does. */
KTZ_INLINE uint8_t extend_length(size_t length, size_t cap, ktz_lz_letters long_lengths,
                                 size_t *used)
{
    const size_t is_long = length == cap;
    const size_t more = long_lengths.data[ktz_min(*used, long_lengths.count)];
    *used += is_long;
    return (uint8_t)ktz_min(length + (more & (0 - is_long)), KTZ_LZ_LENGTH_BYTE_MAX);
}

static bool join_lengths(const uint8_t *tokens, size_t count, ktz_lz_lengths literals,
                         ktz_lz_lengths matches)
{
    size_t literals_used = 0;
    size_t matches_used = 0;
    for (size_t i = 0; i < count; i++) {
        const size_t token = tokens[i];
        literals.results[i] = extend_length(token & KTZ_LZ_LONG_LITERALS, KTZ_LZ_LONG_LITERALS,
                                            literals.long_lengths, &literals_used);
        matches.results[i] = extend_length((token >> KTZ_LZ_TOKEN_LITERAL_BITS) + KTZ_LZ_MATCH_MIN,
                                           KTZ_LZ_LONG_MATCH, matches.long_lengths, &matches_used);
    }
    return literals_used == literals.long_lengths.count &&
           matches_used == matches.long_lengths.count;
}

const ktz_lz_kernels ktz_lz_kernels_plain = {
    .split_letters = split_letters,
    .join_letters = join_letters,
    .split_offsets = split_offsets,
    .join_offsets = join_offsets,
    .join_lengths = join_lengths,
};
