#include "codec/format/frame.h"

#include "codec/base/error.h"
#include "codec/base/random.h"

static const uint8_t magic[KTZ_MAGIC_SIZE] = {0x89, 'K', 'T', 'Z'};

enum {
    AT_VERSION = 4,
    AT_KIND = 5,
    AT_METHOD = 6,
    AT_REVISION = 7,
    AT_STREAM = 8,
    AT_PREVIOUS = 12,
    AT_OFFSET = 16,
    AT_FLAGS = 23,
    AT_SIZE = 24,
    AT_PAYLOAD_SIZE = 28,
    AT_CONTENT_CHECK = 32,
    AT_PAYLOAD_CHECK = 40,
    AT_HEADER_CHECK = 44
};

/* In a descriptor. */
enum {
    AT_KEPT_OFFSET = 0,
    AT_REACH = 8,
    AT_KEPT_SIZE = 16,
    AT_KEPT_PAYLOAD_SIZE = 20,
    AT_TABLE_SIZE = 24,
    AT_TABLE_PAYLOAD_SIZE = 28,
    AT_TABLE_METHOD = 32,
    AT_TABLE_REVISION = 33,
    AT_FEATURES = 34,
    AT_DESCRIPTOR_CHECK = 36
};

/* A table of references may be this much longer than the content of its block. */
#define TABLE_SLACK 256

void ktz_frame_store(ktz_frame *frame, uint8_t *header)
{
    memcpy(header, magic, sizeof magic);
    header[AT_VERSION] = KTZ_FORMAT_VERSION;
    header[AT_KIND] = frame->kind;
    header[AT_METHOD] = frame->method;
    header[AT_REVISION] = frame->revision;
    ktz_store32(header + AT_STREAM, frame->stream_id);
    ktz_store32(header + AT_PREVIOUS, frame->previous_check);
    ktz_store64(header + AT_OFFSET, frame->original_offset);
    header[AT_FLAGS] = frame->flags;
    ktz_store32(header + AT_SIZE, frame->size);
    ktz_store32(header + AT_PAYLOAD_SIZE, frame->payload_size);
    ktz_store64(header + AT_CONTENT_CHECK, frame->content_check);
    ktz_store32(header + AT_PAYLOAD_CHECK, frame->payload_check);
    frame->header_check = ktz_crc32(header, AT_HEADER_CHECK);
    ktz_store32(header + AT_HEADER_CHECK, frame->header_check);
}

bool ktz_frame_load(ktz_frame *frame, const uint8_t *header)
{
    *frame = (ktz_frame){
        .version = header[AT_VERSION],
        .kind = header[AT_KIND],
        .method = header[AT_METHOD],
        .revision = header[AT_REVISION],
        .flags = header[AT_FLAGS],
        .stream_id = ktz_load32(header + AT_STREAM),
        .previous_check = ktz_load32(header + AT_PREVIOUS),
        .original_offset = ktz_load64(header + AT_OFFSET) % KTZ_OFFSET_LIMIT,
        .size = ktz_load32(header + AT_SIZE),
        .payload_size = ktz_load32(header + AT_PAYLOAD_SIZE),
        .content_check = ktz_load64(header + AT_CONTENT_CHECK),
        .payload_check = ktz_load32(header + AT_PAYLOAD_CHECK),
        .header_check = ktz_load32(header + AT_HEADER_CHECK),
    };
    if (frame->kind != KTZ_FRAME_FAR_BLOCK) {
        const bool source = frame->kind == KTZ_FRAME_BLOCK && (frame->flags & KTZ_FLAG_SOURCE) != 0;
        frame->far = (ktz_descriptor){.kept_offset = frame->original_offset,
                                      .reach = source ? KTZ_REACH_DEFAULT : 0,
                                      .kept_size = frame->size,
                                      .kept_payload_size = frame->payload_size};
    }
    return memcmp(header, magic, sizeof magic) == 0 &&
           ktz_crc32(header, AT_HEADER_CHECK) == frame->header_check;
}

const char *ktz_frame_name(const ktz_frame *frame)
{
    switch (frame->kind) {
    case KTZ_FRAME_BLOCK:
    case KTZ_FRAME_FAR_BLOCK:
        return "block";
    case KTZ_FRAME_END:
        return "end marker";
    case KTZ_FRAME_MAP:
        return "map of sections";
    case KTZ_FRAME_INDEX:
        return "index";
    case KTZ_FRAME_ATTACHMENT:
        return "attachment";
    case KTZ_FRAME_PARITY:
        return "parity";
    case KTZ_FRAME_COPY_HINT:
        return "copy hint";
    default:
        return "frame";
    }
}

static bool within_limits(const ktz_frame *frame)
{
    const bool stored = frame->method == KTZ_METHOD_STORED;
    const bool mapped = (frame->flags & KTZ_FLAG_MAPPED) != 0;
    const bool has_content = frame->size >= 1 && frame->size <= KTZ_BLOCK_MAX &&
                             (!stored || frame->size <= frame->payload_size);
    if (frame->payload_size > KTZ_PAYLOAD_MAX ||
        (mapped && !ktz_frame_has_original_offset(frame))) {
        return false;
    }
    switch (frame->kind) {
    case KTZ_FRAME_BLOCK:
        return has_content && frame->original_offset + frame->size < KTZ_OFFSET_LIMIT;
    case KTZ_FRAME_FAR_BLOCK:
        return frame->size >= 1 && frame->size <= KTZ_BLOCK_MAX &&
               frame->payload_size >= KTZ_DESCRIPTOR_SIZE &&
               frame->original_offset + frame->size < KTZ_OFFSET_LIMIT;
    case KTZ_FRAME_ATTACHMENT:
        return has_content;
    case KTZ_FRAME_INDEX:
        return has_content && stored;
    case KTZ_FRAME_END:
        return has_content && stored &&
               frame->size >= KTZ_END_SIZE + (mapped ? KTZ_END_MAPPED_SIZE : 0);
    case KTZ_FRAME_MAP:
        return has_content && stored && mapped && frame->size <= KTZ_MAP_MAX;
    default:
        return true;
    }
}

static ktz_status fail_limits(const ktz_frame *frame, uint64_t compressed_offset, ktz_error *error)
{
    return KTZ_FAIL(error, KTZ_ERR_CORRUPT, compressed_offset,
                    "invalid %s at offset %" PRIu64 ": a length is outside its limits",
                    ktz_frame_name(frame), compressed_offset);
}

ktz_status ktz_frame_validate(const ktz_frame *frame, uint64_t compressed_offset, ktz_error *error)
{
    if (frame->version != KTZ_FORMAT_VERSION) {
        return KTZ_FAIL(error, KTZ_ERR_UNSUPPORTED, compressed_offset,
                        "unsupported format version %d at offset %" PRIu64, frame->version,
                        compressed_offset);
    }
    const bool known = ktz_frame_has_original_offset(frame);
    if ((!known && frame->kind < KTZ_FRAME_OPTIONAL) || frame->flags > KTZ_FLAGS_KNOWN) {
        return KTZ_FAIL(error, KTZ_ERR_UNSUPPORTED, compressed_offset,
                        "unsupported frame (kind %d, flags %d) at offset %" PRIu64, frame->kind,
                        frame->flags, compressed_offset);
    }
    return within_limits(frame) ? KTZ_OK : fail_limits(frame, compressed_offset, error);
}

void ktz_descriptor_store(const ktz_descriptor *far, uint8_t *payload)
{
    ktz_store64(payload + AT_KEPT_OFFSET, far->kept_offset);
    ktz_store64(payload + AT_REACH, far->reach);
    ktz_store32(payload + AT_KEPT_SIZE, far->kept_size);
    ktz_store32(payload + AT_KEPT_PAYLOAD_SIZE, far->kept_payload_size);
    ktz_store32(payload + AT_TABLE_SIZE, far->table_size);
    ktz_store32(payload + AT_TABLE_PAYLOAD_SIZE, far->table_payload_size);
    payload[AT_TABLE_METHOD] = far->table_method;
    payload[AT_TABLE_REVISION] = far->table_revision;
    ktz_store16(payload + AT_FEATURES, 0);
    ktz_store32(payload + AT_DESCRIPTOR_CHECK, ktz_crc32(payload, AT_DESCRIPTOR_CHECK));
}

/* A stored part of a far block is as long as its content. Any other has some content. */
static bool part_within_limits(uint8_t method, uint32_t size, uint32_t payload_size)
{
    return method == KTZ_METHOD_STORED ? size == payload_size : size >= 1;
}

static bool descriptor_within_limits(const ktz_frame *frame)
{
    const ktz_descriptor *far = &frame->far;
    return far->kept_offset <= frame->original_offset && far->reach >= KTZ_REACH_MIN &&
           far->reach <= KTZ_REACH_MAX && far->kept_size <= frame->size && far->table_size >= 1 &&
           far->table_size <= ktz_min(frame->size + TABLE_SLACK, KTZ_BLOCK_MAX) &&
           (uint64_t)far->kept_payload_size + far->table_payload_size + KTZ_DESCRIPTOR_SIZE <=
               frame->payload_size &&
           part_within_limits(frame->method, far->kept_size, far->kept_payload_size) &&
           part_within_limits(far->table_method, far->table_size, far->table_payload_size);
}

ktz_status ktz_descriptor_load(ktz_frame *frame, const uint8_t *payload, uint64_t compressed_offset,
                               ktz_error *error)
{
    uint8_t bytes[KTZ_DESCRIPTOR_SIZE];
    ktz_frame_copy_unmasked(frame, payload, 0, sizeof bytes, bytes);
    if (ktz_crc32(bytes, AT_DESCRIPTOR_CHECK) != ktz_load32(bytes + AT_DESCRIPTOR_CHECK)) {
        return KTZ_FAIL(error, KTZ_ERR_CORRUPT, compressed_offset,
                        "damaged block at offset %" PRIu64 ": checksum mismatch",
                        compressed_offset);
    }
    if (ktz_load16(bytes + AT_FEATURES) != 0) {
        return KTZ_FAIL(error, KTZ_ERR_UNSUPPORTED, compressed_offset,
                        "unsupported block (features %d) at offset %" PRIu64
                        ": a later release of ktz may read it",
                        ktz_load16(bytes + AT_FEATURES), compressed_offset);
    }
    frame->far = (ktz_descriptor){
        .kept_offset = ktz_load64(bytes + AT_KEPT_OFFSET),
        .reach = ktz_load64(bytes + AT_REACH),
        .kept_size = ktz_load32(bytes + AT_KEPT_SIZE),
        .kept_payload_size = ktz_load32(bytes + AT_KEPT_PAYLOAD_SIZE),
        .table_size = ktz_load32(bytes + AT_TABLE_SIZE),
        .table_payload_size = ktz_load32(bytes + AT_TABLE_PAYLOAD_SIZE),
        .table_method = bytes[AT_TABLE_METHOD],
        .table_revision = bytes[AT_TABLE_REVISION],
    };
    return descriptor_within_limits(frame) ? KTZ_OK : fail_limits(frame, compressed_offset, error);
}

bool ktz_starts_with_magic(const uint8_t *data, size_t size)
{
    return memcmp(data, magic, ktz_min(size, sizeof magic)) == 0;
}

bool ktz_is_stream(const void *data, size_t size)
{
    return data != NULL && size >= sizeof magic && ktz_starts_with_magic(data, size);
}

size_t ktz_find_magic(const uint8_t *data, size_t size)
{
    enum {
        STEP = 256
    };
    size_t start = 0;
    while (start + sizeof magic <= size) {
        /* A loop of fixed length with no exit, which compilers turn into vector code. */
        if (start + STEP < size) {
            uint8_t hits = 0;
            for (size_t i = 0; i < STEP; i++) {
                hits |=
                    (uint8_t)((data[start + i] == magic[0]) & (data[start + i + 1] == magic[1]));
            }
            if (hits == 0) {
                start += STEP;
                continue;
            }
        }
        for (const size_t end = ktz_min(start + STEP, size - sizeof magic + 1); start < end;
             start++) {
            if (memcmp(data + start, magic, sizeof magic) == 0) {
                return start;
            }
        }
    }
    return size;
}

/* XORs the payload with a pseudo-random sequence, so the same call masks and unmasks. The seed is
 * the content's checksum, so that the masks of nested streams do not cancel each other.
 * `bytes` are those from `start` on in the payload. */
static void xor_mask(const ktz_frame *frame, size_t start, uint8_t *bytes, size_t size)
{
    uint64_t state = frame->content_check + start / 8 * KTZ_RANDOM_STEP;
    size_t done = 0;
    if (start % 8 != 0) {
        uint64_t key = ktz_random(&state) >> 8 * (start % 8);
        for (; done < size && (start + done) % 8 != 0; done++, key >>= 8) {
            bytes[done] ^= (uint8_t)key;
        }
    }
    for (; done + 8 <= size; done += 8) {
        ktz_store64(bytes + done, ktz_load64(bytes + done) ^ ktz_random(&state));
    }
    for (uint64_t key = ktz_random(&state); done < size; done++, key >>= 8) {
        bytes[done] ^= (uint8_t)key;
    }
}

void ktz_frame_seal_payload(ktz_frame *frame, uint8_t *payload)
{
    if (ktz_find_magic(payload, frame->payload_size) < frame->payload_size) {
        frame->flags |= KTZ_FLAG_MASKED;
        xor_mask(frame, 0, payload, frame->payload_size);
    }
    frame->payload_check = ktz_crc32(payload, frame->payload_size);
}

void ktz_frame_unmask(const ktz_frame *frame, uint8_t *payload, size_t size)
{
    if ((frame->flags & KTZ_FLAG_MASKED) != 0) {
        xor_mask(frame, 0, payload, size);
    }
}

void ktz_frame_copy_unmasked(const ktz_frame *frame, const uint8_t *payload, size_t start,
                             size_t size, uint8_t *copy)
{
    memcpy(copy, payload + start, size);
    if ((frame->flags & KTZ_FLAG_MASKED) != 0) {
        xor_mask(frame, start, copy, size);
    }
}
