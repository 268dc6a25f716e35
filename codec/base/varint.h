/* Unsigned integers in 7-bit groups, lowest first, with the top bit set on all but the last. */
#ifndef KTZ_BASE_VARINT_H
#define KTZ_BASE_VARINT_H

#include "codec/base/basics.h"

#define KTZ_VARINT_MAX 10

/* Returns the byte after the number. There must be room for it. */
KTZ_INLINE uint8_t *ktz_varint_put(uint8_t *next, uint64_t value)
{
    for (; value >= 0x80; value >>= 7) {
        *next++ = (uint8_t)(value | 0x80);
    }
    *next++ = (uint8_t)value;
    return next;
}

/* Advances *next. False if the number runs past `end` or does not fit in 64 bits. */
KTZ_INLINE bool ktz_varint_get(const uint8_t **next, const uint8_t *end, uint64_t *value)
{
    *value = 0;
    for (uint32_t shift = 0; shift < 64 && *next < end; shift += 7) {
        const uint64_t byte = *(*next)++;
        *value |= (byte & 0x7F) << shift;
        if (byte < 0x80) {
            return shift < 63 || byte <= 1;
        }
    }
    return false;
}

#endif
