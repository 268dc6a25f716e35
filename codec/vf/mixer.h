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

/* A low nibble's line is near its high nibble's, which spares the memory a page walk. */
VF_KERNEL vf_row *line_for(const vf_model *model, const vf_strand *strand, size_t context,
                           uint32_t place)
{
    return model->buckets + 2 * (size_t)(strand->lines[context] ^ place);
}

/* Hashes the contexts of the next letter. */
VF_KERNEL void mixer_locate(const vf_model *model, vf_strand *strand, vf_shape shape)
{
    const uint64_t salt = (uint64_t)strand->features[VF_PREFIX] << 24;
    const vf_context *contexts = ktz_vf_contexts[model->level - VF_MIN_LEVEL][strand->profile];
    for (uint32_t i = 0; i < shape.contexts; i++) {
        const vf_context *context = &contexts[i];
        uint64_t hash =
            (strand->recent | ~context->mask) * VF_MULTIPLIER + strand->features[context->first];
        hash = ((hash << 32 | hash >> 32) + strand->features[context->second] + salt +
                i * UINT64_C(0x5BD1E995)) *
               VF_MULTIPLIER;
        strand->lines[i] = (uint32_t)((hash >> 36) * model->lines >> 28);
        strand->checks[i] = (uint32_t)(hash >> 21) & 0xFF00;
    }
}

VF_KERNEL void mixer_prefetch(const vf_model *model, const vf_strand *strand, vf_shape shape,
                              uint32_t place)
{
    for (size_t i = 0; i < shape.contexts; i++) {
        __builtin_prefetch(line_for(model, strand, i, place));
    }
}

/* 0 for the bucket that has the check, and else more the more it has been used. */
VF_KERNEL uint32_t claim_of(const vf_row *bucket, uint32_t check)
{
    const uint32_t count = bucket->lane[1] & COUNT_MASK;
    return (uint32_t)ktz_min(((uint16_t)bucket->lane[0] ^ check) & 0xFF00, count + 1);
}

/* Finds a context's bucket, or picks the less used of the line's two to give way. Returns the
 * bucket's state, which is 0 if it was not found. */
VF_KERNEL uint32_t find_bucket(vf_model *model, vf_strand *strand, size_t context, uint32_t place)
{
    static const uint8_t maturity[16] = {0, 0, 0, 0, 0, 0, 8, 8, 8, 8, 8, 16, 16, 16, 16, 16};
    vf_nibble *nibble = &strand->nibble;
    vf_row *line = line_for(model, strand, context, place);
    const uint32_t check = strand->checks[context];
    const uint32_t first = claim_of(&line[0], check);
    const uint32_t second = claim_of(&line[1], check);
    vf_row *bucket = line + (second < first);
    const vf_row *found = first * second == 0 ? bucket : &model->blank;
    const uint32_t tag = found->lane[0] & 0xFF;
    nibble->buckets[context] = bucket;
    nibble->found[context] = found;
    nibble->tags[context] = (uint8_t)tag;
    nibble->checks[context] = (uint16_t)check;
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

/* `place` is 0 for a high nibble, and 1 more than the high nibble for a low one. Weights are in
 * 16384ths. */
VF_KERNEL void mixer_predict(vf_model *model, vf_strand *strand, vf_shape shape, uint32_t place)
{
    const vf_weights *weights = &model->weights[strand->profile];
    vf_nibble *nibble = &strand->nibble;
    const size_t half = place != 0;
    uint32_t states[VF_CONTEXTS_MAX] = {0};
    uint32_t known = 0;
    VF_UNROLLED
    for (size_t i = 0; i < shape.contexts; i++) {
        states[i] = find_bucket(model, strand, i, place);
        known += states[i] != 0;
    }

    const size_t inputs = shape.contexts * shape.context_inputs + shape.followers + 1;
    const uint32_t trust = strand->gate.trust * (!half | (strand->gate.letter >> 4 == place - 1));
    const size_t selections[VF_SELECTORS_MAX] = {
        2 * trust + half, 32 + place, 96 + 2 * strand->situation + half, 64 + 2 * known + half};
    vf_row *selected[VF_SELECTORS_MAX] = {0};
    for (size_t i = 0; i < shape.selectors; i++) {
        nibble->selected_weights[i] = selected[i] = weights->selected + selections[i] * inputs;
    }

    lanes sum = lanes_all(0);
    if (shape.level > 7)
        sum = lanes_multiply(
            lanes_load(&model->paths[half ? strand->gate.letter % 16 : strand->gate.letter / 16]),
            lanes_all((int32_t)(trust > 1) * (strand->gate.logit + 400) * 20 >> 4));
    size_t index = 0;
    VF_UNROLLED
    for (size_t i = 0; i < shape.contexts; i++) {
        vf_row *own =
            weights->by_bucket +
            ((half * shape.contexts + i) * VF_BUCKET_STATES + states[i]) * shape.context_inputs;
        nibble->own_weights[i] = own;
        sum = lanes_add(sum,
                        weigh(nibble, selected, shape, index++, own, lanes_load(nibble->found[i])));
        if (shape.context_inputs == 2) {
            const vf_row *hint = &model->runs[states[i] == 0 ? VF_LANES : nibble->tags[i] % 16];
            sum =
                lanes_add(sum, weigh(nibble, selected, shape, index++, own + 1, lanes_load(hint)));
        }
    }
    nibble->guesses =
        shape.followers + (strand->profile == VF_BINARY || strand->profile == VF_RECORDS);
    VF_UNROLLED
    for (size_t i = 0; i <= shape.followers; i++) {
        if (i == shape.followers && nibble->guesses == i) {
            break;
        }
        const vf_guess guess = strand->guesses[i];
        const bool alive = (guess.state != 0) & (!half | (guess.letter >> 4 == place - 1));
        const uint32_t expected = half ? guess.letter % 16 : guess.letter / 16;
        vf_row *own = weights->by_guess + (half * VF_GUESSES + i) * VF_GUESS_STATES + guess.state;
        nibble->own_weights[shape.contexts + i] = own;
        sum = lanes_add(sum, weigh(nibble, selected, shape, index++, own,
                                   lanes_load(&model->hints[alive ? expected : VF_LANES])));
    }
    lanes_store(&nibble->logits, sum);
}

/* Codes the two decisions from `node` down, which an encoder has in `bits`, and returns the node
 * reached. The range has room for both before it must be widened. */
VF_KERNEL size_t code_pair(vf_model *model, vf_nibble *nibble, bool decoding, size_t node,
                           uint32_t bits)
{
    vf_coder *coder = &model->coder;
    uint64_t range = decoding ? coder->decoder.range : coder->encoder.range;
    uint64_t offset = 0;
    for (uint32_t left = 2; left-- > 0;) {
        const uint32_t probability = vf_squash(model, nibble->logits.lane[node]);
        nibble->probabilities.lane[node] = (int16_t)probability;
        const uint64_t split = (range >> KTZ_PHRASE_PROBABILITY_BITS) * probability;
        const uint64_t bit = decoding ? coder->decoder.point - offset < split : bits >> left & 1;
        offset += split & (bit - 1);
        range = split + ((range - 2 * split) & (bit - 1));
        node = 2 * node + bit;
    }
    if (decoding) {
        ktz_phrase_follow(&coder->decoder, offset, range);
    } else if (vf_has_room(coder, 2)) {
        ktz_phrase_narrow(&coder->encoder, offset, range);
    }
    return node;
}

VF_KERNEL uint32_t mixer_code(vf_model *model, vf_nibble *nibble, uint32_t value)
{
    if (model->coder.decoding) {
        value = (uint32_t)code_pair(model, nibble, true, code_pair(model, nibble, true, 1, 0), 0) -
                VF_LANES;
    } else {
        code_pair(model, nibble, false, 1, value / 4);
        code_pair(model, nibble, false, 4 + value / 4, value);
    }
    return nibble->value = value;
}

VF_KERNEL void add_to(vf_row *row, lanes change)
{
    lanes_store(row, lanes_add(lanes_load(row), change));
}

VF_KERNEL void train_weights(vf_nibble *nibble, vf_shape shape, lanes errors)
{
    vf_row *selected[VF_SELECTORS_MAX] = {0};
    memcpy(selected, nibble->selected_weights, shape.selectors * sizeof(vf_row *));
    size_t index = 0;
    VF_UNROLLED
    for (size_t i = 0; i <= shape.contexts + shape.followers; i++) {
        if (i == shape.contexts + shape.followers && nibble->guesses == shape.followers) {
            break;
        }
        vf_row *own = nibble->own_weights[i];
        for (size_t j = 0; j < (i < shape.contexts ? shape.context_inputs : 1); j++, index++) {
            const lanes change = lanes_scale(lanes_load(&nibble->inputs[index]), errors);
            add_to(own + j, change);
            for (size_t k = 0; k < shape.selectors; k++) {
                add_to(&selected[k][index], change);
            }
        }
    }
}

static const uint8_t reach[16] = {192, 174, 163, 155, 148, 142, 129, 116,
                                  104, 91,  78,  65,  52,  39,  26,  13};
static const uint8_t drift[16] = {255, 142, 91, 67, 53, 44, 28, 19, 12, 8, 5, 4, 2, 2, 1, 1};

/*
 * Moving a probability the share r of the way to a bit adds ln(1 + r e^-t) - ln(1 - r) to t, the
 * logit of that bit. The first term is close to max(0, ln r + 6.3 - t)^4 / 2400.
 */
VF_KERNEL void train_buckets(vf_model *model, vf_nibble *nibble, vf_shape shape, lanes path,
                             lanes on_path, lanes errors)
{
    const uint8_t *next_tags = model->next_tags[nibble->value];
    const int32_t limit = 5 + (int32_t)(1 * (31 - ktz_log2(model->dice | 1)));
    const lanes count_limit = lanes_and(on_path, lanes_all(vf_clamp(limit, 0, 15)));
    const lanes toward = lanes_multiply(path, lanes_all(11137));
    const lanes unit = lanes_multiply(path, lanes_all(COUNT_MASK + 1));
    const lanes nudge = lanes_and(lanes_scale(errors, lanes_all(2000)), lanes_all(~COUNT_MASK));
    VF_UNROLLED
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
        bucket->lane[0] = (int16_t)(nibble->checks[i] | next_tags[nibble->tags[i]]);
    }
}

VF_KERNEL void mixer_learn(vf_model *model, vf_nibble *nibble, vf_shape shape)
{
    const lanes path = lanes_load(&model->paths[nibble->value]);
    const lanes on_path = lanes_below(lanes_all(0), lanes_multiply(path, path));
    const lanes errors =
        lanes_and(lanes_subtract(lanes_and(lanes_below(lanes_all(0), path), lanes_all(16383)),
                                 lanes_shift_right(lanes_load(&nibble->probabilities), 2)),
                  on_path);
    model->dice = model->dice * 1664525 + 1013904223;
    train_weights(nibble, shape, lanes_scale(errors, lanes_all(2 * nibble->rate)));
    train_buckets(model, nibble, shape, path, on_path, errors);
}

#endif
