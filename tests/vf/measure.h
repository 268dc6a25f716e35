/* Sizes on the fastest path alone, for inputs too large to put through every check. */
#ifndef KTZ_TESTS_VF_MEASURE_H
#define KTZ_TESTS_VF_MEASURE_H

#include "codec/vf/vf.h"
#include "tests/support/unit.h"

/* The payload's size for data that fits one codeword. It must decode. */
static inline size_t packed_size(uint32_t level, const uint8_t *data, size_t size)
{
    ktz_codec_params params = {.level = level};
    REQUIRE(ktz_vf_codec.configure(&params) == NULL);
    const size_t capacity = 2 * size;
    uint8_t *payload = unit_alloc(capacity);
    uint8_t *output = unit_alloc(size);
    ktz_codec_env env = {.cpu = ktz_cpu_detect()};
    ktz_encoded result;
    REQUIRE(ktz_arena_reserve(&env.arena, ktz_vf_codec.encode_memory(&params, size)));
    REQUIRE(ktz_vf_codec.encode(&env, &params, data, size, payload, capacity, &result) == KTZ_OK);
    REQUIRE(result.consumed == size);
    REQUIRE(
        ktz_arena_reserve(&env.arena, ktz_vf_codec.decode_memory(payload, result.written, size)));
    REQUIRE(ktz_vf_codec.decode(&env, payload, result.written, output, size) == KTZ_OK);
    CU_ASSERT(memcmp(output, data, size) == 0);
    ktz_arena_free(&env.arena);
    free(output);
    free(payload);
    return result.written;
}

#endif
