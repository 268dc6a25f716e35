#include "cli/tar/compress/zstd_check.h"

#include "cli/common/message.h"

#include <xxhash.h>

/* The frame header's descriptor follows the magic number. */
#define DESCRIPTOR_OFFSET 4
#define CHECKSUM_FLAG 4U

void tar_zstd_check_feed(tar_zstd_check *check, const uint8_t *data, size_t size)
{
    if (check->is_needed) {
        (void)XXH64_update(check->hash, data, size);
    }
}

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
    *check =
        (tar_zstd_check){.is_needed = true, .sink = sink, .hash = cli_need(XXH64_createState())};
    (void)XXH64_reset(check->hash, 0);
    return (ktz_sink){.write = write_frame, .context = check};
}

int tar_zstd_check_finish(tar_zstd_check *check)
{
    if (!check->is_needed) {
        return 0;
    }
    uint8_t checksum[sizeof(uint32_t)];
    ktz_store32(checksum, (uint32_t)XXH64_digest(check->hash));
    return check->sink.write(check->sink.context, checksum, sizeof checksum);
}

void tar_zstd_check_close(tar_zstd_check *check)
{
    (void)XXH64_freeState(check->hash);
    *check = (tar_zstd_check){0};
}
