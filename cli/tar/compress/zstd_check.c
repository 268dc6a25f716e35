#include "cli/tar/compress/zstd_check.h"

#include <errno.h>

/* The frame header's descriptor follows the magic number. */
#define DESCRIPTOR_OFFSET 4
#define CHECKSUM_FLAG 4U

/* ---- Yann Collet's XXH64 with a seed of 0, for one or more whole stripes ---- */

#define PRIME_1 UINT64_C(0x9E3779B185EBCA87)
#define PRIME_2 UINT64_C(0xC2B2AE3D27D4EB4F)
#define PRIME_3 UINT64_C(0x165667B19E3779F9)
#define PRIME_4 UINT64_C(0x85EBCA77C2B2AE63)

static uint64_t rotate_left(uint64_t value, uint32_t bits)
{
    return value << bits | value >> (64 - bits);
}

static uint64_t mix(uint64_t lane, uint64_t word)
{
    return rotate_left(lane + word * PRIME_2, 31) * PRIME_1;
}

static void add_stripe(uint64_t *lanes, const uint8_t *stripe)
{
    for (size_t i = 0; i < TAR_XXH64_LANES; i++) {
        lanes[i] = mix(lanes[i], ktz_load64(stripe + i * sizeof(uint64_t)));
    }
}

static uint64_t digest(const tar_zstd_check *check)
{
    const uint64_t *lanes = check->lanes;
    uint64_t hash = rotate_left(lanes[0], 1) + rotate_left(lanes[1], 7) +
                    rotate_left(lanes[2], 12) + rotate_left(lanes[3], 18);
    for (size_t i = 0; i < TAR_XXH64_LANES; i++) {
        hash = (hash ^ mix(0, lanes[i])) * PRIME_1 + PRIME_4;
    }
    hash += check->content_size;
    hash = (hash ^ hash >> 33) * PRIME_2;
    hash = (hash ^ hash >> 29) * PRIME_3;
    return hash ^ hash >> 32;
}

void tar_zstd_check_feed(tar_zstd_check *check, const uint8_t *data, size_t size)
{
    for (size_t taken = 0; check->is_needed && size > 0; data += taken, size -= taken) {
        const size_t had = (size_t)(check->content_size % TAR_XXH64_STRIPE);
        taken = ktz_min(size, TAR_XXH64_STRIPE - had);
        if (taken < TAR_XXH64_STRIPE) {
            memcpy(check->stripe + had, data, taken);
        }
        if (had + taken == TAR_XXH64_STRIPE) {
            add_stripe(check->lanes, had > 0 ? check->stripe : data);
        }
        check->content_size += taken;
    }
}

/* ---- The frame ---- */

static int write_frame(void *context, const void *data, size_t size)
{
    tar_zstd_check *check = context;
    const ktz_sink *sink = &check->sink;
    const uint64_t start = check->frame_size;
    check->frame_size += size;
    if (start > DESCRIPTOR_OFFSET || check->frame_size <= DESCRIPTOR_OFFSET) {
        return sink->write(sink->context, data, size);
    }
    uint8_t head[DESCRIPTOR_OFFSET + 1];
    const size_t head_size = sizeof head - (size_t)start;
    memcpy(head, data, head_size);
    check->is_needed = (head[head_size - 1] & CHECKSUM_FLAG) == 0;
    head[head_size - 1] |= CHECKSUM_FLAG;
    const int number = sink->write(sink->context, head, head_size);
    return number != 0
               ? number
               : sink->write(sink->context, (const uint8_t *)data + head_size, size - head_size);
}

ktz_sink tar_zstd_check_open(tar_zstd_check *check, ktz_sink sink)
{
    *check = (tar_zstd_check){
        .is_needed = true, .sink = sink, .lanes = {PRIME_1 + PRIME_2, PRIME_2, 0, 0 - PRIME_1}};
    return (ktz_sink){.write = write_frame, .context = check};
}

int tar_zstd_check_finish(tar_zstd_check *check)
{
    if (!check->is_needed) {
        return 0;
    }
    if (check->content_size == 0 || check->content_size % TAR_XXH64_STRIPE != 0) {
        return EINVAL;
    }
    uint8_t checksum[sizeof(uint32_t)];
    ktz_store32(checksum, (uint32_t)digest(check));
    return check->sink.write(check->sink.context, checksum, sizeof checksum);
}
