/*
 * A stream is a sequence of frames. This module has the frame's header, its limits, its checksums
 * and the masking of its payload. docs/format.md is the specification.
 */
#ifndef KTZ_FORMAT_FRAME_H
#define KTZ_FORMAT_FRAME_H

#include "codec/base/limits.h"
#include "codec/format/crc.h"
#include "ktz.h"

#define KTZ_FORMAT_VERSION 1
#define KTZ_MAGIC_SIZE ((size_t)4)
#define KTZ_HEADER_SIZE ((size_t)48)
#define KTZ_PAYLOAD_MAX KTZ_BLOCK_MAX
#define KTZ_OFFSET_LIMIT ((uint64_t)1 << 56)

/* The fixed part of an end marker's content: two compressed offsets from the start of the stream.
 * The first is the marker's own, and the second is the index's, or 0. */
#define KTZ_END_SIZE ((size_t)16)

/* After that, and after the layout of any parity, may come the compressed offset of the copy hint.
 */
#define KTZ_END_HINT_SIZE ((size_t)8)

/* In a stream with maps, the content ends with the stream's original size. */
#define KTZ_END_MAPPED_SIZE ((size_t)8)

/* The most content in a map of sections. */
#define KTZ_MAP_MAX (64 * KTZ_KIB)

/* The start of a far block's payload, which says what the rest holds. */
#define KTZ_DESCRIPTOR_SIZE ((size_t)40)

/* The most frames in one attachment. */
#define KTZ_PARTS_MAX ((uint32_t)1 << 24)

typedef enum ktz_frame_kind {
    KTZ_FRAME_BLOCK = 0x01,
    KTZ_FRAME_END = 0x02,
    KTZ_FRAME_FAR_BLOCK = 0x03, /* a block of kept bytes and references to far repeats */
    KTZ_FRAME_MAP = 0x04,       /* lists the sections that the deflate transform has expanded */
    KTZ_FRAME_OPTIONAL = 0x80,  /* a reader may skip an unknown kind from here up */
    KTZ_FRAME_INDEX = 0x81,
    KTZ_FRAME_ATTACHMENT = 0x82,
    KTZ_FRAME_PARITY = 0x83,
    KTZ_FRAME_COPY_HINT = 0x84 /* lists the kept bytes that later blocks copy */
} ktz_frame_kind;

enum {
    KTZ_FLAG_FIRST = 1,  /* the stream starts here */
    KTZ_FLAG_PARITY = 2, /* the stream has parity */
    KTZ_FLAG_MASKED = 4,
    KTZ_FLAG_LAST = 8,    /* the attachment ends here */
    KTZ_FLAG_SOURCE = 8,  /* on a plain block: its stream has the default reach */
    KTZ_FLAG_MAPPED = 16, /* on a map, and on the blocks and end marker after a stream's first */
    KTZ_FLAGS_KNOWN = 31
};

/* One place in the data, as an offset in the blocks' content and in the original. The two differ
 * only after an expanded section: see section_map.h. The first is never the smaller. */
typedef struct ktz_place {
    uint64_t expanded, original;
} ktz_place;

static inline uint64_t ktz_growth(ktz_place place)
{
    return place.expanded - place.original;
}

static inline ktz_place ktz_place_after(ktz_place place, uint64_t expanded, uint64_t original)
{
    return (ktz_place){place.expanded + expanded, place.original + original};
}

/* A far block's descriptor. Its payload goes on with the coded kept bytes, and then the coded table
 * of references. ktz_frame_load describes any other frame as one that keeps all of its content. */
typedef struct ktz_descriptor {
    uint64_t kept_offset; /* the kept bytes in the stream's earlier blocks */
    uint64_t reach;       /* 0 if the stream has no far repeats */
    uint32_t kept_size;
    uint32_t kept_payload_size;
    uint32_t table_size;
    uint32_t table_payload_size;
    uint8_t table_method;
    uint8_t table_revision;
} ktz_descriptor;

/* A frame's header. A parity frame uses several fields for other things: see stripe.c. */
typedef struct ktz_frame {
    uint8_t version;
    uint8_t kind;
    uint8_t method;
    uint8_t revision;
    uint8_t flags;
    uint32_t stream_id;
    uint32_t previous_check; /* header_check of the last earlier frame that is not parity */
    union {
        uint64_t original_offset; /* block, end marker: in this stream's original data */
        uint64_t attachment_key;  /* attachment: the tag, plus 2^32 times the frame's number */
        uint64_t index_offset;    /* index frame: the number of index bytes before it */
        uint64_t stripe_shape;    /* parity: the stripe's size, plus 2^32 times its parity frames */
    };
    uint32_t size; /* of the content */
    uint32_t payload_size;
    uint64_t content_check;
    uint32_t payload_check;
    uint32_t header_check;
    ktz_descriptor far;
    ktz_place covered; /* a map's or the stream's end, once the content has been read */
} ktz_frame;

static inline size_t ktz_frame_length(const ktz_frame *frame)
{
    return KTZ_HEADER_SIZE + frame->payload_size;
}

static inline bool ktz_kind_is_block(uint8_t kind)
{
    return kind == KTZ_FRAME_BLOCK || kind == KTZ_FRAME_FAR_BLOCK;
}

/* Whether original_offset is the member of the union that this kind of frame uses. */
static inline bool ktz_frame_has_original_offset(const ktz_frame *frame)
{
    return ktz_kind_is_block(frame->kind) || frame->kind == KTZ_FRAME_END ||
           frame->kind == KTZ_FRAME_MAP;
}

/* Writes the header in the current version, and sets frame->header_check. */
void ktz_frame_store(ktz_frame *frame, uint8_t *header);

/* False if the magic number or the header's checksum is wrong. Sets *frame in any case. */
bool ktz_frame_load(ktz_frame *frame, const uint8_t *header);

/* Checks that this release knows the header's version, kind and flags, and that its lengths are
 * within the limits. */
ktz_status ktz_frame_validate(const ktz_frame *frame, uint64_t compressed_offset, ktz_error *error);

void ktz_descriptor_store(const ktz_descriptor *far, uint8_t *payload);

/* Sets frame->far from a far block's first KTZ_DESCRIPTOR_SIZE payload bytes, which may be masked.
 * Checks their checksum and their limits. */
ktz_status ktz_descriptor_load(ktz_frame *frame, const uint8_t *payload, uint64_t compressed_offset,
                               ktz_error *error);

/* What to call a frame in a message. */
const char *ktz_frame_name(const ktz_frame *frame);

/* Whether the data starts with the magic number, or is a prefix of it. */
bool ktz_starts_with_magic(const uint8_t *data, size_t size);

/* The index of the first complete magic number in the data, or `size` if there is none. */
size_t ktz_find_magic(const uint8_t *data, size_t size);

/* Masks the payload if it contains the magic number, which a scan for headers could mistake for a
 * frame. Then sets the payload's checksum. */
void ktz_frame_seal_payload(ktz_frame *frame, uint8_t *payload);

/* Unmasks the first `size` bytes of the payload, if the frame is masked. */
void ktz_frame_unmask(const ktz_frame *frame, uint8_t *payload, size_t size);

/* Copies `size` bytes from payload + start to `copy`, unmasked. */
void ktz_frame_copy_unmasked(const ktz_frame *frame, const uint8_t *payload, size_t start,
                             size_t size, uint8_t *copy);

#endif
