#include "codec/format/stripe.h"

/* Extra parity bytes for a stream's first stripe. They give a tiny stream five parity frames, and a
 * mid-size one the margin that its small groups need. */
#define FIRST_BONUS (28 * KTZ_KIB)

/* The size of the parity in thousandths of the data: a tenth more than was asked for, but at most
 * half a percent more. The extra pays for the headers, and at 5% for a thirteenth parity shard in
 * each group. */
static uint64_t share(uint32_t percent)
{
    return 10 * percent + ktz_min(percent, 5);
}

ktz_stripe ktz_stripe_plan(uint64_t compressed_start, size_t size, uint32_t percent, size_t cell)
{
    const uint64_t budget =
        size * share(percent) / 1000 + (compressed_start == 0 ? FIRST_BONUS : 0);
    ktz_stripe stripe = {
        .size = size,
        .parity_frames = (size_t)((budget - KTZ_SHARD_SIZE) / KTZ_PARITY_FRAME_SIZE),
        .percent = (uint8_t)percent,
    };
    /* Pad so that the next stripe or stream starts on a sector. If cells do not divide a sector,
     * pad to a cell instead. */
    const size_t unit = cell == 0 || KTZ_SHARD_SIZE % cell == 0 ? KTZ_SHARD_SIZE : cell;
    const uint64_t end = compressed_start + size + ktz_stripe_parity_size(&stripe);
    stripe.padding = (size_t)((unit - end % unit) % unit);
    return stripe;
}

uint64_t ktz_stripe_bound(uint64_t size, uint32_t percent, uint64_t cell)
{
    return (size / 1000 + 1) * share(percent) + FIRST_BONUS + (size / KTZ_STRIPE_MIN + 1) * cell;
}

ktz_frame ktz_stripe_parity_header(const ktz_stripe *stripe, size_t number)
{
    return (ktz_frame){
        .kind = KTZ_FRAME_PARITY,
        .method = stripe->percent,
        .flags = KTZ_FLAG_PARITY,
        .stream_id = stripe->stream_id,
        .previous_check = (uint32_t)stripe->padding,
        .stripe_shape = (uint64_t)stripe->parity_frames << 32 | stripe->size,
        .size = (uint32_t)number,
        .payload_size = (uint32_t)(ktz_stripe_parity_frame_size(stripe, number) - KTZ_HEADER_SIZE),
    };
}

bool ktz_stripe_has_parity_frame(const ktz_stripe *stripe, size_t number, const ktz_frame *frame)
{
    const ktz_frame model = ktz_stripe_parity_header(stripe, number);
    return frame->version == KTZ_FORMAT_VERSION && frame->kind == model.kind &&
           frame->method == model.method && frame->revision == model.revision &&
           frame->flags == model.flags && frame->stream_id == model.stream_id &&
           frame->previous_check == model.previous_check &&
           frame->stripe_shape == model.stripe_shape && frame->size == model.size &&
           frame->payload_size == model.payload_size;
}

static bool within_limits(const ktz_stripe *stripe)
{
    return stripe->size >= KTZ_HEADER_SIZE && stripe->size <= KTZ_STRIPE_MAX &&
           stripe->parity_frames <= ktz_stripe_shards(stripe) / 2 + 16 &&
           stripe->padding < KTZ_CELL_MAX && stripe->percent >= 1 &&
           stripe->percent <= KTZ_PARITY_MAX;
}

void ktz_stripe_store(const ktz_stripe *stripe, uint8_t *layout)
{
    ktz_store32(layout, (uint32_t)stripe->size);
    ktz_store32(layout + 4, (uint32_t)stripe->parity_frames);
    ktz_store32(layout + 8, (uint32_t)stripe->padding);
    layout[12] = stripe->percent;
}

ktz_stripe ktz_stripe_from_marker(const ktz_frame *marker, const uint8_t *content)
{
    if ((marker->flags & KTZ_FLAG_PARITY) == 0 || marker->size < ktz_marker_fixed_size(true)) {
        return (ktz_stripe){0};
    }
    const uint8_t *layout = content + KTZ_END_SIZE;
    const ktz_stripe stripe = {
        .size = ktz_load32(layout),
        .parity_frames = ktz_load32(layout + 4),
        .padding = ktz_load32(layout + 8),
        .stream_id = marker->stream_id,
        .percent = layout[12],
    };
    return within_limits(&stripe) ? stripe : (ktz_stripe){0};
}

bool ktz_stripe_from_parity_frame(ktz_stripe *stripe, size_t *number, const ktz_frame *frame)
{
    *stripe = (ktz_stripe){
        .size = (uint32_t)frame->stripe_shape,
        .parity_frames = (size_t)(frame->stripe_shape >> 32),
        .padding = frame->previous_check,
        .stream_id = frame->stream_id,
        .percent = frame->method,
    };
    *number = frame->size;
    return within_limits(stripe) && *number < stripe->parity_frames &&
           ktz_stripe_has_parity_frame(stripe, *number, frame);
}
