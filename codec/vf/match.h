/*
 * The match model: followers that each expect the byte which came next at an earlier place, and the
 * gate, which estimates whether the best of them is right.
 */
#ifndef KTZ_VF_MATCH_H
#define KTZ_VF_MATCH_H

#include "codec/vf/model.h"

enum {
    PLACES_IN_LINE = 16,
    VERIFIED_MAX = 64, /* bytes compared when a place is taken up */
    HASHED_MAX = 32    /* bytes that a follower's hash can depend on */
};

/* Each byte moves a follower's hash up by this many bits, so that it covers 64 / shift bytes. */
KTZ_INLINE uint32_t follower_shift(vf_shape shape, size_t index)
{
    return shape.followers == 1 ? 13 : index == 0 ? 6 : 16;
}

KTZ_INLINE void follower_hash(vf_follower *follower, uint32_t shift, uint32_t byte)
{
    follower->hash = (follower->hash << shift) + (byte + 1) * VF_MULTIPLIER;
}

/* Settles the line in which the place after the next byte is filed, so that it can be sent for. */
KTZ_INLINE void follower_aim(const vf_model *model, vf_strand *strand, size_t index)
{
    vf_follower *follower = &strand->followers[index];
    if (follower->length >= 24) {
        follower->line = NULL;
        return;
    }
    const uint64_t mixed =
        ((follower->hash ^ follower->hash >> 32) + index * strand->features[VF_STRAND]) *
        VF_MULTIPLIER;
    follower->line = model->places[index] + (mixed >> model->place_shift & ~(PLACES_IN_LINE - 1U));
    follower->check = (uint32_t)mixed;
}

static inline void followers_begin(vf_strand *strand, vf_shape shape, uint32_t distance)
{
    for (size_t i = 0; i < shape.followers; i++) {
        vf_follower *follower = &strand->followers[i];
        follower->candidate = 0;
        for (size_t back = ktz_min(strand->position, HASHED_MAX); back > 0; back--) {
            follower_hash(follower, follower_shift(shape, i),
                          strand->data[strand->position - back]);
        }
    }
    if (distance != 0) {
        strand->followers[0].source = strand->position - distance;
        strand->followers[0].length = VERIFIED_MAX;
        strand->followers[0].misses = 0;
    }
}

/* Bytes before this may be read. */
KTZ_INLINE uint32_t readable_end(const vf_model *model, const vf_strand *strand)
{
    return model->braid_end != 0 ? model->braid_end : strand->position;
}

/* How many bytes before `source` are as before `position`. */
KTZ_INLINE uint32_t agreement(const uint8_t *data, uint32_t source, uint32_t position)
{
    uint32_t length = 0;
    const size_t most = ktz_min(ktz_min(source, position), VERIFIED_MAX);
    for (; length + 8 <= most; length += 8) {
        const uint64_t difference =
            ktz_load64(data + source - length - 8) ^ ktz_load64(data + position - length - 8);
        if (difference != 0) {
            return length + (63 - ktz_log2(difference)) / 8;
        }
    }
    return length;
}

/* Moves a follower past `size` bytes. It outlives a miss, since a changed byte is often all that
 * differs, but not many. */
KTZ_INLINE void follower_judge(vf_follower *follower, bool hit, uint32_t size)
{
    follower->misses = 2 * follower->misses + !hit;
    const uint32_t kept =
        0U - ((follower->source != 0) & (ktz_popcount(follower->misses & 0xFFFF) <= 8));
    follower->source = (follower->source + size) & kept;
    follower->length = (follower->length + size) & kept & (0U - hit);
}

/* Files the place after `byte`, and takes the one that it displaces as a candidate. */
KTZ_INLINE void follower_file(vf_strand *strand, size_t index, uint32_t byte)
{
    vf_follower *follower = &strand->followers[index];
    if (follower->line == NULL) {
        return;
    }
    const uint32_t key = follower->check + byte * (uint32_t)(VF_MULTIPLIER >> 32);
    uint32_t *slot = &follower->line[key >> 28];
    const uint32_t check = key >> 22 << VF_POSITION_BITS;
    const uint32_t place = *slot ^ check;
    *slot = check ^ strand->position;
    const bool wanted =
        (follower->length < 16) & (place < VF_PHRASE_MAX) & (place != follower->source);
    follower->candidate = place & (0U - wanted);
    __builtin_prefetch(strand->data + follower->candidate);
}

/* Takes up the candidate if it agrees further back than the source does. */
KTZ_INLINE void follower_choose(const vf_model *model, vf_strand *strand, vf_shape shape,
                                size_t index)
{
    vf_follower *follower = &strand->followers[index];
    const uint32_t end = readable_end(model, strand);
    if (follower->candidate - 1 < end) {
        const uint32_t length = agreement(strand->data, follower->candidate, strand->position);
        if (length > follower->length && length >= (index + 1 < shape.followers ? 8 : 4)) {
            follower->source = follower->candidate;
            follower->length = length;
            follower->misses = 0;
        }
    }
    follower->candidate = 0;
    if (KTZ_UNLIKELY(follower->source >= end)) {
        follower->source = follower->length = 0;
    }
}

/* The length in 15 steps, under the number of recent misses in 4. */
KTZ_INLINE uint32_t follower_state(const vf_model *model, const vf_follower *follower)
{
    static const uint8_t missed[33] = {0,  16, 32, 32, 48, 48, 48, 48, 48, 48, 48,
                                       48, 48, 48, 48, 48, 48, 48, 48, 48, 48, 48,
                                       48, 48, 48, 48, 48, 48, 48, 48, 48, 48, 48};
    const uint32_t state = model->length_steps[ktz_min(follower->length, 255)] +
                           missed[ktz_popcount(follower->misses)];
    return state & (0U - (follower->source != 0));
}

/* Picks the better follower's letter. Returns the logit, in 256ths, that it is right. */
KTZ_INLINE int32_t gate_estimate(vf_model *model, vf_strand *strand, vf_shape shape)
{
    const vf_guess *guesses = strand->guesses;
    const bool second =
        shape.followers == 1
            ? ((guesses[1].state % 16 == 15) & (guesses[0].state % 16 < 10)) |
                  (guesses[0].state == 0)
            : (strand->followers[1].length > strand->followers[0].length) | (guesses[0].state == 0);
    const vf_guess best = guesses[second];
    const vf_guess other = guesses[!second];
    const uint32_t rival =
        other.state % 16 + (other.letter != best.letter) * (16U + 16U * (other.state >= 16));
    const uint32_t key =
        ((uint32_t)strand->recent + strand->features[VF_PREFIX]) << 8 | best.letter;
    vf_gate *gate = &strand->gate;
    gate->terms[0] = &model->gate_by_state[best.state * VF_GUESS_STATES + rival + second * 4096U];
    gate->terms[1] = &model->gate_hashed[(key & 0xFFFF) * 0x2F0B4C47U >> 16 & model->small_mask];
    gate->terms[2] =
        &model->gate_hashed[(key & (uint32_t)-1) * 0x9E3779B1U >> 16 & model->small_mask];
    const int32_t logit = vf_clamp(((*gate->terms[0] + *gate->terms[1] + *gate->terms[2]) >> 3) +
                                       (int32_t)(best.state % 16) * 60 - 200,
                                   -3000, 3000);
    gate->letter = best.letter;
    gate->logit = logit;
    gate->probability = vf_squash(model, (int16_t)(8 * logit));
    return logit;
}

KTZ_INLINE void gate_learn(const vf_gate *gate, bool hit)
{
    const int32_t error = (int32_t)(hit * KTZ_PHRASE_ONE) - (int32_t)gate->probability;
    const int32_t rates[] = {60, 150, 600};
    for (size_t i = 0; i < KTZ_COUNT(gate->terms); i++) {
        const int32_t term = *gate->terms[i] + ((error * rates[i] + 0x8000) >> 16);
        *gate->terms[i] = (int16_t)vf_clamp(term, INT16_MIN, INT16_MAX);
    }
}

#endif
