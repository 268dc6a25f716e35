/* The functions of lanes_plain.h on one AVX2 register. */
#ifndef KTZ_VF_LANES_AVX2_H
#define KTZ_VF_LANES_AVX2_H

#include "codec/vf/model.h"

#include <immintrin.h>

#define VF_KERNEL KTZ_INLINE KTZ_TARGET_AVX2
#define VF_OUTLINED static __attribute__((noinline)) KTZ_TARGET_AVX2

typedef __m256i lanes;

VF_KERNEL lanes lanes_load(const vf_row *row)
{
    return _mm256_load_si256((const __m256i *)row);
}

VF_KERNEL void lanes_store(vf_row *row, lanes a)
{
    _mm256_store_si256((__m256i *)row, a);
}

VF_KERNEL lanes lanes_all(int32_t value)
{
    return _mm256_set1_epi16((int16_t)value);
}

VF_KERNEL lanes lanes_add(lanes a, lanes b)
{
    return _mm256_adds_epi16(a, b);
}

VF_KERNEL lanes lanes_subtract(lanes a, lanes b)
{
    return _mm256_subs_epi16(a, b);
}

VF_KERNEL lanes lanes_multiply(lanes a, lanes b)
{
    return _mm256_mullo_epi16(a, b);
}

VF_KERNEL lanes lanes_scale(lanes a, lanes b)
{
    return _mm256_mulhrs_epi16(a, b);
}

VF_KERNEL lanes lanes_and(lanes a, lanes b)
{
    return _mm256_and_si256(a, b);
}

VF_KERNEL lanes lanes_min(lanes a, lanes b)
{
    return _mm256_min_epi16(a, b);
}

VF_KERNEL lanes lanes_max(lanes a, lanes b)
{
    return _mm256_max_epi16(a, b);
}

VF_KERNEL lanes lanes_below(lanes a, lanes b)
{
    return _mm256_cmpgt_epi16(b, a);
}

/* A shuffle index with its top bit set gives zero, which clears each lane's high byte. */
VF_KERNEL lanes lanes_look_up(const uint8_t table[16], lanes index)
{
    const __m256i both_halves =
        _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)table));
    return _mm256_shuffle_epi8(both_halves, _mm256_or_si256(index, lanes_all(INT16_MIN)));
}

VF_KERNEL lanes lanes_by_depth(uint64_t values)
{
    const __m256i bytes_of_depth =
        _mm256_setr_epi16(0x100, 0x100, 0x302, 0x302, 0x504, 0x504, 0x504, 0x504, 0x706, 0x706,
                          0x706, 0x706, 0x706, 0x706, 0x706, 0x706);
    return _mm256_shuffle_epi8(_mm256_set1_epi64x((int64_t)values), bytes_of_depth);
}

#endif
