/*
 * The loop over a span's bytes, for encoder and decoder alike. kernel_plain.c and kernel_avx2.c
 * each build it on their own lanes.
 */
#ifndef KTZ_VF_KERNEL_H
#define KTZ_VF_KERNEL_H

#include "codec/vf/features.h"
#include "codec/vf/match.h"
#include "codec/vf/mixer.h"
#include "codec/vf/signal.h"
#include "codec/vf/x86.h"

/* Weights learn fast at first. The rate is in 131072ths. */
VF_KERNEL int32_t learning_rate(vf_weights *weights)
{
    if (weights->letters++ % 256 == 0) {
        weights->rate = 500 + (int32_t)((uint64_t)2000 * 32768 / (weights->letters + 32768));
    }
    return weights->rate;
}

/* Learning from a nibble waits until the next one's buckets have been sent for. */
VF_KERNEL uint32_t mix_letter(vf_model *model, vf_shape shape, vf_profile profile,
                              vf_outlook outlook, uint32_t letter)
{
    vf_weights *weights = &model->weights[profile];
    const int32_t rate = learning_rate(weights);
    mixer_locate(model, shape, profile, model->features[VF_PREFIX]);
    if (model->nibble.pending) {
        mixer_learn(model, shape);
    }
    mixer_predict(model, shape, weights, outlook, 0);
    const uint32_t high = mixer_code(model, rate, letter / 16);
    for (size_t i = 0; i < shape.contexts; i++) {
        __builtin_prefetch(line_at(model, line_for(model, i, high + 1)));
    }
    mixer_learn(model, shape);
    mixer_predict(model, shape, weights, outlook, high + 1);
    model->nibble.pending = true;
    return 16 * high + mixer_code(model, rate, letter % 16);
}

VF_KERNEL uint32_t situation_of(const vf_model *model, vf_profile profile)
{
    const uint32_t last = model->recent & 0xFF;
    switch (profile) {
    case VF_TEXT:
        return is_word_letter(last)
                   ? (last < 'a' ? 0U : 1U) + 2U * is_word_letter(model->recent >> 8 & 0xFF) +
                         4U * is_word_letter(model->recent >> 16 & 0xFF)
               : last - '0' < 10 ? 8
               : last == ' '     ? 9
                                 : 10 + last % 22;
    case VF_RECORDS:
        return model->column % 32;
    case VF_X86:
        return model->features[VF_INSTRUCTION] % 32;
    case VF_SIGNAL:
    case VF_ADDRESS:
        return model->features[VF_PREFIX] % 32;
    default:
        return last / 8;
    }
}

/* A letter that is all but certain takes one decision, and the mixture never sees it. */
VF_KERNEL uint32_t code_letter_at(vf_model *model, uint32_t level, vf_profile profile,
                                  uint32_t letter)
{
    const vf_shape shape = vf_shape_of(level);
    vf_outlook outlook = {0};
    vf_gate gate = {0};
    uint32_t probability = 0;
    if ((model->guesses[0].state | model->guesses[1].state) != 0) {
        gate = gate_estimate(model, (uint32_t)model->recent + model->features[VF_PREFIX]);
        probability = vf_squash(model, gate.logit);
        outlook.letter = gate.letter;
        outlook.trust = (uint32_t)vf_clamp((gate.logit + 900) / 160, 2, 15);
        if (gate.logit >= shape.gate_from) {
            if (vf_code_bit(&model->coder, letter == gate.letter, probability) != 0) {
                gate_learn(&gate, probability, true);
                return gate.letter;
            }
            outlook.trust = 1;
        }
    }
    if (shape.selectors > 3) {
        outlook.situation = situation_of(model, profile);
    }
    model->features[VF_GUESSED] =
        outlook.trust == 0 ? 0 : outlook.letter | (outlook.trust + 2) / 4 << 8;
    letter = mix_letter(model, shape, profile, outlook, letter);
    if (outlook.trust != 0) {
        gate_learn(&gate, probability, letter == gate.letter);
    }
    return letter;
}

/* One copy for each level, in which the loops over contexts and inputs have constant bounds. */
VF_OUTLINED uint32_t code_letter_7(vf_model *model, vf_profile profile, uint32_t letter)
{
    return code_letter_at(model, 7, profile, letter);
}

VF_OUTLINED uint32_t code_letter_8(vf_model *model, vf_profile profile, uint32_t letter)
{
    return code_letter_at(model, 8, profile, letter);
}

VF_OUTLINED uint32_t code_letter_9(vf_model *model, vf_profile profile, uint32_t letter)
{
    return code_letter_at(model, 9, profile, letter);
}

VF_KERNEL uint32_t code_letter(vf_model *model, vf_profile profile, uint32_t letter)
{
    switch (model->level) {
    case 7:
        return code_letter_7(model, profile, letter);
    case 8:
        return code_letter_8(model, profile, letter);
    default:
        return code_letter_9(model, profile, letter);
    }
}

/* False if the codeword filled before the last `size` bytes were coded. Bytes that would pass the
 * phrase's end mark a decoder as full, which its caller takes for corruption. */
VF_KERNEL bool can_accept(vf_model *model, uint32_t size)
{
    model->coder.full |= size > model->size - model->position;
    return !model->coder.full;
}

/* Adds a byte to the phrase. */
VF_KERNEL void accept(vf_model *model, uint32_t byte)
{
    if (model->coder.decoding) {
        model->output[model->position] = (uint8_t)byte;
    }
    model->position++;
    followers_search(model, byte);
}

VF_KERNEL void code_byte(vf_model *model, vf_profile profile)
{
    for (size_t i = 0; i < VF_FOLLOWERS; i++) {
        const vf_follower *follower = &model->followers[i];
        model->guesses[i] = (vf_guess){follower->source == 0 ? 0 : model->data[follower->source],
                                       follower_state(follower)};
    }
    const uint32_t byte =
        code_letter(model, profile, model->coder.decoding ? 0 : model->data[model->position]);
    if (model->coder.full) {
        return;
    }
    for (size_t i = 0; i < VF_FOLLOWERS; i++) {
        follower_judge(&model->followers[i], model->guesses[i].letter == byte, 1);
    }
    accept(model, byte);
    model->recent = model->recent << 8 | byte;
    if (model->level >= 8) {
        track_successors(model);
    }
    if (profile == VF_TEXT) {
        track_text(model, model->level, byte);
    } else if (profile == VF_X86) {
        track_instruction(model, byte);
    } else if (profile != VF_SIGNAL) {
        track_records(model, byte);
        track_words(model->features, byte);
    }
}

/* Codes a value of `size` letters, highest first, each in the context of those before it.
 * `expected` has what each follower takes it to be. */
VF_KERNEL uint32_t code_value(vf_model *model, vf_profile profile, uint32_t value, uint32_t size,
                              const uint32_t expected[VF_FOLLOWERS])
{
    for (size_t i = 0; i < VF_FOLLOWERS; i++) {
        model->guesses[i].state = follower_state(&model->followers[i]);
    }
    uint32_t coded = 0;
    for (uint32_t left = size; left-- > 0;) {
        for (size_t i = 0; i < VF_FOLLOWERS; i++) {
            model->guesses[i].letter = expected[i] >> (8 * left) & 0xFF;
        }
        model->features[VF_PREFIX] = vf_hash(coded, left) << 5 | (left + 1 + 4U * (coded == 0));
        const uint32_t letter = code_letter(model, profile, value >> (8 * left) & 0xFF);
        for (size_t i = 0; i < VF_FOLLOWERS; i++) {
            model->guesses[i].state =
                letter == model->guesses[i].letter ? model->guesses[i].state : 0;
        }
        coded = coded << 8 | letter;
    }
    model->features[VF_PREFIX] = 0;
    return coded;
}

/* Whether a follower's next `size` bytes are all known. */
VF_KERNEL bool can_expect(const vf_model *model, const vf_follower *follower, uint32_t size)
{
    return follower->source != 0 && follower->source + size <= model->position;
}

/* An x86 operand that holds a distance is coded as the address that it leads to. A copy of other
 * code keeps its distances, but code that is merely alike keeps its addresses. */
VF_KERNEL void code_address(vf_model *model)
{
    const uint32_t position = model->position;
    uint32_t distances[VF_FOLLOWERS];
    uint32_t expected[VF_FOLLOWERS];
    for (size_t i = 0; i < VF_FOLLOWERS; i++) {
        const vf_follower *follower = &model->followers[i];
        distances[i] = can_expect(model, follower, X86_OPERAND)
                           ? ktz_load32(model->data + follower->source)
                           : 0;
        expected[i] = distances[i] + (follower->same_targets ? follower->source : position);
    }
    model->features[VF_HERE] = position >> 8;
    uint32_t address = model->coder.decoding ? 0 : ktz_load32(model->data + position) + position;
    address = code_value(model, VF_ADDRESS, address, X86_OPERAND, expected);
    if (!can_accept(model, X86_OPERAND)) {
        return;
    }
    for (size_t i = 0; i < VF_FOLLOWERS; i++) {
        vf_follower *follower = &model->followers[i];
        const bool same_target = distances[i] + follower->source == address;
        const bool same_distance = distances[i] + position == address;
        follower->same_targets = same_target || (follower->same_targets && !same_distance);
        follower_judge(follower, same_target || same_distance, X86_OPERAND);
    }
    for (uint32_t i = 0; i < X86_OPERAND; i++) {
        accept(model, (address - position) >> (8 * i) & 0xFF);
    }
    track_address(model, address);
}

/* Codes whether the next bytes are a distance, if the instruction so far suggests one. */
VF_KERNEL bool address_comes(vf_model *model)
{
    if (!model->x86.distance_next) {
        return false;
    }
    const vf_follower *follower = &model->followers[0];
    const bool expected =
        can_expect(model, follower, X86_OPERAND) && is_distance(model->data + follower->source);
    uint16_t *odds = &model->address_odds[2 * (model->recent & 0xFF) + expected];
    const bool comes =
        vf_code_bit(&model->coder,
                    !model->coder.decoding && is_distance(model->data + model->position),
                    *odds) != 0;
    *odds = (uint16_t)(comes ? *odds + (KTZ_PHRASE_ONE - *odds) / 32 : *odds - *odds / 32U);
    return comes;
}

/* Half the range of the low letter is added, so that small errors of either sign share a high one.
 */
VF_KERNEL void code_sample(vf_model *model)
{
    const vf_layout *layout = &model->layout;
    const uint32_t size = layout->sample_size;
    const uint32_t mask = (1U << (8 * size)) - 1;
    const uint32_t predicted = signal_predict(model);
    const uint32_t origin = predicted - 128;
    uint32_t expected[VF_FOLLOWERS];
    for (size_t i = 0; i < VF_FOLLOWERS; i++) {
        const vf_follower *follower = &model->followers[i];
        expected[i] = can_expect(model, follower, size)
                          ? (sample_at(layout, model->data + follower->source) - origin) & mask
                          : 0;
    }
    uint32_t value =
        model->coder.decoding ? 0 : sample_at(layout, model->data + model->position) - origin;
    value = code_value(model, VF_SIGNAL, value, size, expected);
    if (!can_accept(model, size)) {
        return;
    }
    for (size_t i = 0; i < VF_FOLLOWERS; i++) {
        follower_judge(&model->followers[i], expected[i] == value, size);
    }
    const uint32_t sample = (value + origin) & mask;
    for (uint32_t i = 0; i < size; i++) {
        accept(model, sample >> (8 * (layout->big_endian ? size - 1 - i : i)) & 0xFF);
    }
    const int32_t error = sample_difference(sample, predicted);
    model->recent = model->recent << 8 | magnitude_of((uint32_t)abs(error)) << 1 | (error < 0);
    signal_learn(model, error);
}

VF_KERNEL void code_span(vf_model *model, uint32_t stop, uint32_t end)
{
    const vf_profile profile = model->layout.profile;
    while (model->position < stop && !model->coder.full) {
        const uint32_t left = end - model->position;
        if (profile == VF_SIGNAL && left >= model->layout.sample_size &&
            (model->position & (model->layout.sample_size - 1)) == model->layout.offset) {
            code_sample(model);
        } else if (profile == VF_X86 && left >= X86_OPERAND && address_comes(model)) {
            code_address(model);
        } else {
            code_byte(model, profile);
        }
    }
}

#endif
