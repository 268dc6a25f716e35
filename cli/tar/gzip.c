#include "cli/tar/gzip.h"

#include "cli/common/message.h"
#include "codec/base/basics.h"

#define BUFFER_SIZE (32 * KTZ_KIB)
#define FIRST_MAGIC_BYTE 0x1F
/* Added to the window's bits, it makes zlib expect gzip's framing. */
#define GZIP_FRAMING 16

static bool is_watching(const tar_gzip *watch)
{
    return watch->state == TAR_GZIP_BETWEEN || watch->state == TAR_GZIP_INSIDE;
}

static void feed(tar_gzip *watch, const uint8_t *data, size_t size)
{
    z_stream *stream = &watch->stream;
    stream->next_in = data;
    stream->avail_in = (uInt)size;
    watch->checked += size;
    while (is_watching(watch) && stream->avail_in > 0) {
        if (watch->state == TAR_GZIP_BETWEEN && *stream->next_in != FIRST_MAGIC_BYTE) {
            watch->state = TAR_GZIP_OVER;
            return;
        }
        uint8_t unused[BUFFER_SIZE];
        stream->next_out = unused;
        stream->avail_out = sizeof unused;
        const int result = inflate(stream, Z_NO_FLUSH);
        stream->next_out = NULL;
        if (result == Z_STREAM_END) {
            inflateReset(stream);
            watch->state = TAR_GZIP_BETWEEN;
        } else {
            watch->state = result == Z_OK ? TAR_GZIP_INSIDE : TAR_GZIP_DAMAGED;
        }
    }
}

static int read_watched(void *context, void *buffer, size_t capacity, size_t *size)
{
    tar_gzip *watch = context;
    const int number =
        watch->origin.read(watch->origin.context, buffer, ktz_min(capacity, INT32_MAX), size);
    if (number != 0) {
        return number;
    }
    const uint64_t start = watch->position;
    watch->position += *size;
    if (start <= watch->checked && watch->checked < watch->position) {
        feed(watch, (const uint8_t *)buffer + (watch->checked - start),
             (size_t)(watch->position - watch->checked));
    }
    return 0;
}

static int seek_watched(void *context, uint64_t offset)
{
    tar_gzip *watch = context;
    watch->position = offset;
    return watch->origin.seek(watch->origin.context, offset);
}

ktz_source tar_gzip_watch(tar_gzip *watch, ktz_source origin)
{
    *watch = (tar_gzip){.origin = origin};
    if (inflateInit2(&watch->stream, MAX_WBITS + GZIP_FRAMING) != Z_OK) {
        cli_need(NULL);
    }
    return (ktz_source){.read = read_watched,
                        .seek = origin.seek != NULL ? seek_watched : NULL,
                        .size = origin.size,
                        .context = watch};
}

const char *tar_gzip_verify(tar_gzip *watch)
{
    int number = watch->origin.seek != NULL ? seek_watched(watch, watch->checked) : 0;
    uint8_t buffer[BUFFER_SIZE];
    for (size_t size = 1; number == 0 && size > 0 && is_watching(watch);) {
        number = read_watched(watch, buffer, sizeof buffer, &size);
    }
    if (number != 0) {
        return strerror(number);
    }
    if (watch->state == TAR_GZIP_DAMAGED) {
        return watch->stream.msg != NULL ? watch->stream.msg : "it cannot be decoded";
    }
    return watch->state == TAR_GZIP_INSIDE ? "it is truncated" : NULL;
}

void tar_gzip_close(tar_gzip *watch)
{
    inflateEnd(&watch->stream);
}
