/*
 * The layout of a stripe and its parity. A stripe is a run of whole frames, which the code treats
 * as shards of 4 KiB. Its parity follows it as parity frames that hold one shard each. Every parity
 * frame's header gives the whole layout and its own number, so any one of them locates the stripe.
 * The coding itself is in recover/stripe_coder.c.
 */
#ifndef KTZ_FORMAT_STRIPE_H
#define KTZ_FORMAT_STRIPE_H

#include "codec/format/frame.h"

/* The size of a disk sector, so that a lost sector costs one shard. */
#define KTZ_SHARD_SIZE ((size_t)4096)

/* A stripe is shorter than this only if it is the only one in its stream. */
#define KTZ_STRIPE_MIN (32 * KTZ_MIB)
#define KTZ_STRIPE_MAX (384 * KTZ_MIB)
/* The most bytes that a stripe and its parity take together. */
#define KTZ_STRIPE_SPAN_MAX (704 * KTZ_MIB)
#define KTZ_PARITY_FRAME_SIZE (KTZ_HEADER_SIZE + KTZ_SHARD_SIZE)

typedef struct ktz_stripe {
    size_t size; /* of the frames that it protects */
    size_t parity_frames;
    size_t padding; /* zeros after the shard in the last parity frame */
    uint32_t stream_id;
    uint8_t percent;
} ktz_stripe;

/* Plans the parity for a stripe of `size` bytes that starts at this offset within its stream.
 * `cell` is the size to which frames are padded, or 0. */
ktz_stripe ktz_stripe_plan(uint64_t compressed_start, size_t size, uint32_t percent, size_t cell);

/* An upper bound on the parity bytes of a stream whose other frames take `size` bytes. */
uint64_t ktz_stripe_bound(uint64_t size, uint32_t percent, uint64_t cell);

static inline size_t ktz_stripe_parity_size(const ktz_stripe *stripe)
{
    return stripe->parity_frames * KTZ_PARITY_FRAME_SIZE + stripe->padding;
}

static inline size_t ktz_stripe_shards(const ktz_stripe *stripe)
{
    return (stripe->size + KTZ_SHARD_SIZE - 1) / KTZ_SHARD_SIZE;
}

static inline size_t ktz_stripe_parity_frame_size(const ktz_stripe *stripe, size_t number)
{
    return KTZ_PARITY_FRAME_SIZE + (number + 1 == stripe->parity_frames ? stripe->padding : 0);
}

/* Reads the layout and the frame's number from a header. Returns false if it is not a parity frame,
 * or breaks a limit. */
bool ktz_stripe_from_parity_frame(ktz_stripe *stripe, size_t *number, const ktz_frame *frame);

/* The end marker repeats the layout of the last stripe, in case all of its parity frames are lost.
 * This is the size of that copy. */
#define KTZ_LAYOUT_SIZE ((size_t)13)

/* The size of the fields that an end marker always has. */
static inline size_t ktz_marker_fixed_size(bool parity)
{
    return KTZ_END_SIZE + (parity ? KTZ_LAYOUT_SIZE : 0);
}

void ktz_stripe_store(const ktz_stripe *stripe, uint8_t *layout);

/* Reads the layout from an end marker's content. The result has no parity frames if the layout is
 * missing or breaks a limit. */
ktz_stripe ktz_stripe_from_marker(const ktz_frame *marker, const uint8_t *content);

/* Whether this is the header of the stripe's parity frame `number`. */
bool ktz_stripe_has_parity_frame(const ktz_stripe *stripe, size_t number, const ktz_frame *frame);

/* The header of the stripe's parity frame `number`, without its checksums. */
ktz_frame ktz_stripe_parity_header(const ktz_stripe *stripe, size_t number);

#endif
