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
KTZ_INLINE uint32_t follower_shift(size_t index)
{
    return index == 0 ? 6 : 16;
}

/* The byte before the newest settles the line, which gives it a byte's time to arrive. */
KTZ_INLINE void follower_hash(const vf_model *model, vf_follower *follower, size_t index,
                              uint32_t byte)
{
    follower->hash = (follower->hash << follower_shift(index)) + (byte + 1) * VF_MULTIPLIER;
    const uint64_t mixed = (follower->hash ^ follower->hash >> 32) * VF_MULTIPLIER;
    follower->line = follower->places + (mixed >> model->place_shift & ~(PLACES_IN_LINE - 1U));
    follower->check = (uint32_t)mixed;
    __builtin_prefetch(follower->line);
}

static inline void followers_begin(vf_model *model)
{
    for (size_t i = 0; i < VF_FOLLOWERS; i++) {
        vf_follower *follower = &model->followers[i];
        follower->hash = 0;
        follower->line = follower->places;
        for (size_t back = ktz_min(model->position, HASHED_MAX); back > 0; back--) {
            follower_hash(model, follower, i, model->data[model->position - back]);
        }
    }
}

/* How many bytes before `source` are as before `position`, which is later. */
KTZ_INLINE uint32_t agreement(const uint8_t *data, uint32_t source, uint32_t position)
{
    uint32_t length = 0;
    for (; length < VERIFIED_MAX && length + 8 <= source; length += 8) {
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
    follower->length = hit ? follower->length + size : 0;
    const bool lost = follower->source == 0 || ktz_popcount(follower->misses & 0xFFFF) > 8;
    follower->source = lost ? 0 : follower->source + size;
    follower->length = lost ? 0 : follower->length;
}

/* Files the place after `byte`, which is model->position, and takes up a better one if it can. */
KTZ_INLINE void followers_search(vf_model *model, uint32_t byte)
{
    for (size_t i = 0; i < VF_FOLLOWERS; i++) {
        vf_follower *follower = &model->followers[i];
        const uint32_t key = follower->check + byte * (uint32_t)(VF_MULTIPLIER >> 32);
        uint32_t *slot = &follower->line[key >> 28];
        const uint32_t check = key >> 22 << VF_POSITION_BITS;
        const uint32_t place = *slot ^ check;
        *slot = check ^ model->position;
        follower_hash(model, follower, i, byte);
        if (follower->length < (i == 0 ? 16 : 16) && place < model->position &&
            place != follower->source) {
            const uint32_t length = agreement(model->data, place, model->position);
            if (length > follower->length && length >= (i == 0 ? 8 : 4)) {
                follower->source = place;
                follower->length = length;
                follower->misses = 0;
            }
        }
    }
}

/* The length in 15 steps, under the number of recent misses in 4. */
KTZ_INLINE uint32_t follower_state(const vf_follower *follower)
{
    static const uint8_t steps[33] = {1,  2,  3,  4,  5,  6,  7,  7,  8,  8,  8,
                                      8,  9,  9,  9,  9,  10, 10, 10, 10, 10, 10,
                                      10, 10, 11, 11, 11, 11, 11, 11, 11, 11, 12};
    static const uint8_t missed[33] = {0, 1, 2, 2, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3,
                                       3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3};
    const uint32_t length = follower->length;
    const uint32_t step =
        steps[ktz_min(length, 32)] + (uint32_t)(length >= 64) + (length >= 128) + (length >= 512);
    return follower->source == 0 ? 0 : step + 16U * missed[ktz_popcount(follower->misses)];
}

/* A logistic regression whose terms are table entries, each a logit in 2048ths. */
typedef struct vf_gate {
    int16_t *terms[3];
    int32_t logit; /* that `letter` is right, in 256ths */
    uint32_t letter;
} vf_gate;

KTZ_INLINE vf_gate gate_estimate(vf_model *model, uint32_t context)
{
    const vf_guess *guesses = model->guesses;
    const bool second =
        model->followers[1].length > model->followers[0].length || guesses[0].state == 0;
    const vf_guess best = guesses[second];
    const vf_guess other = guesses[!second];
    const uint32_t rival = other.letter == best.letter
                               ? other.state % 16
                               : 16 + other.state % 16 + 16U * (other.state >= 16);
    const uint32_t key = context << 8 | best.letter;
    vf_gate gate = {
        .terms =
            {&model->gate_by_state[best.state * VF_GUESS_STATES + rival],
             &model->gate_hashed[(key & 0xFFFF) * 0x2F0B4C47U >> 16 & model->small_mask],
             &model->gate_hashed[(key & (uint32_t)-1) * 0x9E3779B1U >> 16 & model->small_mask]},
        .letter = best.letter};
    gate.logit = (*gate.terms[0] + *gate.terms[1] + *gate.terms[2]) / 8 +
                 (int32_t)(best.state % 16) * 60 - 200;
    return gate;
}

KTZ_INLINE void gate_learn(const vf_gate *gate, uint32_t probability, bool hit)
{
    const int32_t error = (hit ? (int32_t)KTZ_PHRASE_ONE : 0) - (int32_t)probability;
    const int32_t rates[] = {60, 150, 600};
    for (size_t i = 0; i < KTZ_COUNT(gate->terms); i++) {
        const int32_t term = *gate->terms[i] + ((error * rates[i] + 0x8000) >> 16);
        *gate->terms[i] = (int16_t)vf_clamp(term, INT16_MIN, INT16_MAX);
    }
}

#endif
