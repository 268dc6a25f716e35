/*
 * Predicts a nibble from the counters of its contexts, codes it, and learns from it. Written on the
 * functions of lanes_plain.h or lanes_avx2.h, one of which comes first.
 *
 * A bucket is a row. Each node's lane is a counter: a logit in 4096ths, whose low 4 bits are a
 * count. Lane 0 is a tag: 8 bits of check, 4 of history, and the nibble seen last. The history is 0
 * in an empty bucket, and else a 1 followed by up to three bits that tell which nibbles repeated
 * the one before.
 */
#ifndef KTZ_VF_MIXER_H
#define KTZ_VF_MIXER_H

#include "codec/vf/model.h"

#define COUNT_MASK 15

VF_KERNEL vf_row *line_at(const vf_model *model, uint32_t line)
{
    return model->buckets + 2 * (size_t)line;
}

/* A low nibble's line is near its high nibble's, which spares the memory a page walk. */
VF_KERNEL uint32_t line_for(const vf_model *model, size_t context, uint32_t place)
{
    return model->lines_of[context] ^ place;
}

/* Hashes the contexts of the next letter, and sends for the buckets of its high nibble. */
VF_KERNEL void mixer_locate(vf_model *model, vf_shape shape, vf_profile profile, uint32_t salt)
{
    const vf_context *contexts = ktz_vf_contexts[model->level - VF_MIN_LEVEL][profile];
    for (uint32_t i = 0; i < shape.contexts; i++) {
        const vf_context *context = &contexts[i];
        const uint64_t features =
            (uint64_t)model->features[context->first] << 32 | model->features[context->second];
        uint64_t hash =
            ((model->recent & context->mask) + context->mask) * VF_MULTIPLIER + features;
        hash = (hash ^ hash >> 29 ^ (salt + i * 0 + context->first * 32 + context->second) << 8) *
               VF_MULTIPLIER;
        model->lines_of[i] = (uint32_t)((hash >> 32) * model->lines >> 32);
        model->checks[i] = (uint32_t)(hash >> 16) & 0xFF00;
        __builtin_prefetch(line_at(model, model->lines_of[i]));
    }
}

/* Finds a context's bucket, or picks the less used of the line's two to give way. Returns the
 * bucket's state, which is 0 if it was not found. */
VF_KERNEL uint32_t find_bucket(vf_model *model, size_t context, uint32_t place)
{
    static const uint8_t maturity[16] = {0, 0, 0, 0, 0, 0, 8, 8, 8, 8, 8, 16, 16, 16, 16, 16};
    vf_nibble *nibble = &model->nibble;
    vf_row *line = line_at(model, line_for(model, context, place));
    const uint32_t check = model->checks[context];
    const uint32_t in_first = ((uint16_t)line[0].lane[0] ^ check) < 0x100;
    const uint32_t in_second = ((uint16_t)line[1].lane[0] ^ check) < 0x100;
    const uint32_t second_weaker = (line[1].lane[1] & COUNT_MASK) < (line[0].lane[1] & COUNT_MASK);
    vf_row *bucket = line + ((in_second | second_weaker) & ~in_first);
    const vf_row *const choices[2] = {&nibble->blank, bucket};
    const vf_row *found = choices[in_first | in_second];
    const uint32_t tag = found->lane[0] & 0xFF;
    nibble->buckets[context] = bucket;
    nibble->found[context] = found;
    nibble->tags[context] = check | tag;
    return (tag >> 4) + maturity[found->lane[1] & COUNT_MASK];
}

VF_KERNEL lanes weigh(vf_nibble *nibble, vf_row *const *selected, vf_shape shape, size_t index,
                      const vf_row *own, lanes input)
{
    lanes weight = lanes_load(own);
    for (size_t i = 0; i < shape.selectors; i++) {
        weight = lanes_add(weight, lanes_load(&selected[i][index]));
    }
    lanes_store(&nibble->inputs[index], input);
    return lanes_scale(input, weight);
}

/* What the selectors know of the letter as a whole. */
typedef struct vf_outlook {
    uint32_t trust; /* in the gate's letter: 0 for none, 1 if it is known to be wrong, up to 15 */
    uint32_t letter;
    uint32_t situation; /* below 32 */
} vf_outlook;

/* `place` is 0 for a high nibble, and 1 more than the high nibble for a low one. Weights are in
 * 16384ths. */
VF_KERNEL void mixer_predict(vf_model *model, vf_shape shape, const vf_weights *weights,
                             vf_outlook outlook, uint32_t place)
{
    vf_nibble *nibble = &model->nibble;
    const size_t half = place != 0;
    uint32_t states[VF_CONTEXTS_MAX] = {0};
    uint32_t known = 0;
#pragma GCC unroll 16
    for (size_t i = 0; i < shape.contexts; i++) {
        states[i] = find_bucket(model, i, place);
        known += states[i] != 0;
    }

    const size_t inputs = shape.contexts * shape.context_inputs + VF_GUESSES;
    const uint32_t trust = half && outlook.letter >> 4 != place - 1 ? 0 : outlook.trust;
    const size_t selections[VF_SELECTORS_MAX] = {
        2 * trust + half, 32 + place, 64 + 2 * known + half, 96 + 2 * outlook.situation + half};
    vf_row *selected[VF_SELECTORS_MAX];
    for (size_t i = 0; i < shape.selectors; i++) {
        nibble->selected_weights[i] = selected[i] = weights->selected + selections[i] * inputs;
    }

    lanes sum = lanes_all(0);
    size_t index = 0;
#pragma GCC unroll 16
    for (size_t i = 0; i < shape.contexts; i++) {
        vf_row *own =
            weights->by_bucket +
            ((half * shape.contexts + i) * VF_BUCKET_STATES + states[i]) * shape.context_inputs;
        nibble->own_weights[i] = own;
        sum = lanes_add(sum,
                        weigh(nibble, selected, shape, index++, own, lanes_load(nibble->found[i])));
        if (shape.context_inputs == 2) {
            const vf_row *hint = &model->hints[states[i] == 0 ? VF_LANES : nibble->tags[i] % 16];
            sum =
                lanes_add(sum, weigh(nibble, selected, shape, index++, own + 1, lanes_load(hint)));
        }
    }
#pragma GCC unroll 16
    for (size_t i = 0; i < VF_GUESSES; i++) {
        const vf_guess guess = model->guesses[i];
        const bool alive = (guess.state != 0) & (!half | (guess.letter >> 4 == place - 1));
        const uint32_t expected = half ? guess.letter % 16 : guess.letter / 16;
        vf_row *own = weights->by_guess + (half * VF_GUESSES + i) * VF_GUESS_STATES + guess.state;
        nibble->own_weights[shape.contexts + i] = own;
        sum = lanes_add(sum, weigh(nibble, selected, shape, index++, own,
                                   lanes_load(&model->hints[alive ? expected : VF_LANES])));
    }
    lanes_store(&nibble->logits, sum);
}

VF_KERNEL uint32_t code_decisions(vf_model *model, bool decoding, int32_t rate, uint32_t value)
{
    uint32_t node = 1;
    uint64_t errors = 0;
#pragma GCC unroll 4
    for (uint32_t depth = 0; depth < 4; depth++) {
        const uint32_t probability = vf_squash(model, model->nibble.logits.lane[node] >> 3);
        const uint32_t bit =
            decoding ? ktz_phrase_get_bit(&model->coder.decoder, probability)
                     : vf_encode_bit(&model->coder, value >> (3 - depth) & 1, probability);
        const int32_t error = (int32_t)(bit * KTZ_PHRASE_ONE) - (int32_t)probability;
        errors |= (uint64_t)(uint16_t)((error * rate + 0x8000) >> 16) << (16 * depth);
        node = 2 * node + bit;
    }
    model->nibble.errors = errors;
    return model->nibble.value = node - VF_LANES;
}

VF_KERNEL uint32_t mixer_code(vf_model *model, int32_t rate, uint32_t value)
{
    return model->coder.decoding ? code_decisions(model, true, rate, 0)
                                 : code_decisions(model, false, rate, value);
}

VF_KERNEL void add_to(vf_row *row, lanes change)
{
    lanes_store(row, lanes_add(lanes_load(row), change));
}

VF_KERNEL void train_weights(vf_nibble *nibble, vf_shape shape, lanes errors)
{
    vf_row *selected[VF_SELECTORS_MAX];
    memcpy(selected, nibble->selected_weights, shape.selectors * sizeof(vf_row *));
    const lanes lesser = lanes_scale(errors, lanes_all(16000));
    size_t index = 0;
#pragma GCC unroll 20
    for (size_t i = 0; i < shape.contexts + VF_GUESSES; i++) {
        vf_row *own = nibble->own_weights[i];
        for (size_t j = 0; j < (i < shape.contexts ? shape.context_inputs : 1); j++, index++) {
            const lanes input = lanes_load(&nibble->inputs[index]);
            add_to(own + j, lanes_scale(input, errors));
            const lanes change = lanes_scale(input, lesser);
            for (size_t k = 0; k < shape.selectors; k++) {
                add_to(&selected[k][index], change);
            }
        }
    }
}

static const uint8_t reach[16] = {189, 172, 162, 153, 147, 142, 135, 127,
                                  120, 113, 106, 99,  92,  85,  77,  70};
static const uint8_t drift[16] = {255, 131, 86, 64, 51, 43, 34, 27, 21, 17, 13, 11, 8, 7, 5, 4};

/*
 * Moving a probability the share r of the way to a bit adds ln(1 + r e^-t) - ln(1 - r) to t, the
 * logit of that bit. The first term is close to max(0, ln r + 6.3 - t)^4 / 2400.
 */
VF_KERNEL void train_buckets(vf_model *model, vf_shape shape, lanes path, lanes on_path,
                             lanes errors)
{
    vf_nibble *nibble = &model->nibble;
    model->dice = model->dice * 1664525 + 1013904223;
    const int32_t limit = 8 + (int32_t)(1 * (31 - ktz_log2(model->dice | 1)));
    const lanes count_limit = lanes_and(on_path, lanes_all(vf_clamp(limit, 0, 15)));
    const lanes toward = lanes_multiply(path, lanes_all(11137));
    const lanes unit = lanes_multiply(path, lanes_all(COUNT_MASK + 1));
    const lanes nudge = lanes_and(lanes_scale(errors, lanes_all(0)), lanes_all(~COUNT_MASK));
    lanes_store(
        &nibble->blank,
        lanes_and(lanes_and(on_path, lanes_scale(lanes_load(&nibble->logits), lanes_all(0))),
                  lanes_all(~COUNT_MASK)));
#pragma GCC unroll 16
    for (size_t i = 0; i < shape.contexts; i++) {
        lanes counters = lanes_load(nibble->found[i]);
        const lanes counts = lanes_and(counters, lanes_all(COUNT_MASK));
        lanes gap = lanes_multiply(lanes_look_up(reach, counts), lanes_all(45));
        gap = lanes_max(lanes_subtract(gap, lanes_scale(counters, toward)), lanes_all(0));
        gap = lanes_scale(gap, gap);
        gap = lanes_scale(gap, gap);
        const lanes step = lanes_add(gap, lanes_look_up(drift, counts));
        counters = lanes_subtract(counters, lanes_below(counts, count_limit));
        counters = lanes_add(
            counters, lanes_add(nudge, lanes_multiply(lanes_min(step, lanes_all(1024)), unit)));
        vf_row *bucket = nibble->buckets[i];
        lanes_store(bucket, lanes_max(counters, lanes_all(INT16_MIN + COUNT_MASK)));

        static const uint8_t next_history[2][16] = {
            {0x10, 0x20, 0x40, 0x60, 0x80, 0xA0, 0xC0, 0xE0, 0x80, 0xA0, 0xC0, 0xE0, 0x80, 0xA0,
             0xC0, 0xE0},
            {0x10, 0x30, 0x50, 0x70, 0x90, 0xB0, 0xD0, 0xF0, 0x90, 0xB0, 0xD0, 0xF0, 0x90, 0xB0,
             0xD0, 0xF0}};
        const uint32_t tag = nibble->tags[i];
        bucket->lane[0] =
            (int16_t)((tag & 0xFF00) | next_history[tag % 16 == nibble->value][tag >> 4 & 15] |
                      nibble->value);
    }
    lanes_store(&nibble->blank, lanes_all(0));
}

VF_KERNEL void mixer_learn(vf_model *model, vf_shape shape)
{
    vf_nibble *nibble = &model->nibble;
    const lanes path = lanes_load(&model->paths[nibble->value]);
    const lanes on_path = lanes_below(lanes_all(0), lanes_multiply(path, path));
    const lanes errors = lanes_and(lanes_by_depth(nibble->errors), on_path);
    train_weights(nibble, shape, errors);
    train_buckets(model, shape, path, on_path, errors);
}

#endif
