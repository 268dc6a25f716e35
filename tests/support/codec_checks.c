#include "tests/support/codec_checks.h"

#include "codec/base/random.h"
#include "tests/support/unit.h"

/* Stands for the block header, which takes part of each codeword. */
#define HEADER_SIZE 48

typedef struct block {
    uint8_t *payload;
    size_t capacity;
    ktz_encoded encoded;
} block;

/* The arena is filled with a byte that depends on the path, to expose reads of stale memory. */
static ktz_worker_env new_env(size_t memory, ktz_cpu cpu)
{
    ktz_worker_env env = {.cpu = cpu};
    REQUIRE(ktz_arena_reserve(&env.arena, memory));
    if (memory >= ktz_arena_cost(0)) {
        const size_t dirty =
            ktz_min(memory - memory % KTZ_ARENA_ALIGNMENT - ktz_arena_cost(0), 16 * KTZ_MIB);
        memset(ktz_arena_take(&env.arena, dirty), cpu == KTZ_CPU_SCALAR ? 0xA5 : 0x3C, dirty);
        ktz_arena_rewind(&env.arena, 0);
    }
    return env;
}

static block encode(const ktz_method_def *codec, const ktz_method_params *params, ktz_cpu cpu,
                    const uint8_t *data, size_t size)
{
    block result = {.capacity =
                        codec->variable_to_fixed ? params->codeword_size - HEADER_SIZE : size};
    result.payload = unit_alloc(result.capacity);
    ktz_worker_env env = new_env(codec->encode_memory(params, size), cpu);
    const ktz_status status =
        codec->encode(&env, params, data, size, result.payload, result.capacity, &result.encoded);
    ktz_arena_free(&env.arena);
    REQUIRE(status == KTZ_OK);
    REQUIRE(result.encoded.consumed <= size && result.encoded.written <= result.capacity);
    return result;
}

/* Decodes from a copy of exactly `payload_size` bytes, filled up with zeros. If `expected` is not
 * NULL, the output must equal it. */
static ktz_status decode(const ktz_method_def *codec, ktz_cpu cpu, const block *from,
                         size_t payload_size, const uint8_t *expected, size_t size)
{
    uint8_t *payload = unit_alloc(payload_size);
    memset(payload, 0, payload_size);
    memcpy(payload, from->payload, ktz_min(payload_size, from->encoded.written));
    uint8_t *output = unit_alloc(size);
    ktz_worker_env env = new_env(codec->decode_memory(payload, payload_size, size), cpu);
    const ktz_status status = codec->decode(&env, payload, payload_size, output, size);
    if (expected != NULL) {
        CU_ASSERT(status == KTZ_OK && memcmp(output, expected, size) == 0);
    }
    ktz_arena_free(&env.arena);
    free(output);
    free(payload);
    return status;
}

static void check_block(const ktz_method_def *codec, const block *fast, const block *plain,
                        const uint8_t *data, size_t size)
{
    const ktz_encoded encoded = fast->encoded;
    REQUIRE(plain->encoded.consumed == encoded.consumed);
    if (encoded.consumed == 0) {
        return;
    }
    REQUIRE(plain->encoded.written == encoded.written);
    CU_ASSERT(memcmp(plain->payload, fast->payload, encoded.written) == 0);
    CU_ASSERT(encoded.consumed == size ||
              (codec->variable_to_fixed && encoded.written == fast->capacity));
    const size_t padding = codec->variable_to_fixed ? 9 : 0;
    decode(codec, ktz_cpu_detect(), fast, encoded.written, data, encoded.consumed);
    decode(codec, KTZ_CPU_SCALAR, fast, encoded.written + padding, data, encoded.consumed);
}

size_t check_round_trip(const ktz_method_def *codec, ktz_method_params params, const uint8_t *data,
                        size_t size)
{
    REQUIRE(codec->configure(&params) == NULL);
    size_t total = 0;
    for (size_t done = 0; done < size;) {
        const size_t rest = ktz_min(size - done, params.segment_size - done % params.segment_size);
        const block fast = encode(codec, &params, ktz_cpu_detect(), data + done, rest);
        const block plain = encode(codec, &params, KTZ_CPU_SCALAR, data + done, rest);
        check_block(codec, &fast, &plain, data + done, rest);
        const size_t stored = ktz_min(rest, fast.capacity);
        total += fast.encoded.consumed == 0 ? stored : fast.encoded.written;
        done += fast.encoded.consumed == 0 ? stored : fast.encoded.consumed;
        free(fast.payload);
        free(plain.payload);
    }
    return total;
}

void check_hostile_payloads(const ktz_method_def *codec, ktz_method_params params,
                            const uint8_t *data, size_t size, size_t trials)
{
    REQUIRE(codec->configure(&params) == NULL);
    const block good = encode(codec, &params, ktz_cpu_detect(), data, size);
    REQUIRE(good.encoded.consumed > 0 && good.encoded.written > 0);
    uint64_t random = size;
    for (size_t trial = 0; trial < trials; trial++) {
        size_t payload_size = good.encoded.written;
        size_t claimed = good.encoded.consumed;
        /* Lengths and tables sit at the front, so that half of the changes go there. */
        const size_t reach = trial % 2 == 0 ? payload_size : ktz_min(payload_size, 48);
        uint8_t *victim = good.payload + ktz_random_below(&random, reach);
        const uint8_t original = *victim;
        if (trial % 7 == 5) {
            payload_size = (size_t)ktz_random_below(&random, payload_size);
        } else if (trial % 7 == 6) {
            claimed = 1 + (size_t)ktz_random_below(&random, 2 * claimed);
        } else {
            *victim ^= (uint8_t)(1 + ktz_random_below(&random, 255));
        }
        const ktz_cpu cpu = trial % 3 == 0 ? KTZ_CPU_SCALAR : ktz_cpu_detect();
        const ktz_status status = decode(codec, cpu, &good, payload_size, NULL, claimed);
        CU_ASSERT(status == KTZ_OK || status == KTZ_ERR_CORRUPT);
        *victim = original;
    }
    free(good.payload);
}
