/*
 * Adds the checksum to a zstd frame that libarchive's filter writes without one, as that of 3.6
 * does. Without it, most damage to a file's contents would go unnoticed.
 *
 * RFC 8878 defines it: a flag in the frame's header, and after the last block the low 32 bits of
 * the content's XXH64. The filter writes one frame, and nothing else depends on the flag.
 */
#ifndef KTZ_CLI_TAR_COMPRESS_ZSTD_CHECK_H
#define KTZ_CLI_TAR_COMPRESS_ZSTD_CHECK_H

#include "codec/base/basics.h"
#include "ktz.h"

/* It must not move. A zeroed one does nothing. */
typedef struct tar_zstd_check {
    bool is_needed; /* false once the frame turns out to have a checksum */
    ktz_sink sink;
    uint64_t frame_size; /* so far */
    struct XXH64_state_s *hash;
} tar_zstd_check;

/* Returns the sink for the filter's output, which goes on to `sink`. */
ktz_sink tar_zstd_check_open(tar_zstd_check *check, ktz_sink sink);

/* Takes the next bytes of the filter's input. */
void tar_zstd_check_feed(tar_zstd_check *check, const uint8_t *data, size_t size);

/* Call it after the filter's last output. Returns 0 or an errno value. */
int tar_zstd_check_finish(tar_zstd_check *check);

void tar_zstd_check_close(tar_zstd_check *check);

#endif
