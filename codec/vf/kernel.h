/*
 * The loop over letters, for encoder and decoder alike. kernel_plain.c and kernel_avx2.c each build
 * it on their own lanes.
 */
#ifndef KTZ_VF_KERNEL_H
#define KTZ_VF_KERNEL_H

#include "codec/vf/letters.h"
#include "codec/vf/mixer.h"

/* Weights learn fast at first. The rate is in 131072ths. */
VF_KERNEL int32_t learning_rate(vf_weights *weights, vf_shape shape)
{
    if (weights->letters++ % 256 == 0) {
        weights->rate =
            shape.rate + (int32_t)((uint64_t)shape.boost * 14563 / (weights->letters + 14563));
    }
    return weights->rate;
}

VF_KERNEL uint32_t situation_of(const vf_strand *strand)
{
    const uint32_t last = strand->recent & 0xFF;
    switch (strand->profile) {
    case VF_TEXT:
        return is_word_letter(last)
                   ? (last < 'a' ? 0U : 1U) + 2U * is_word_letter(strand->recent >> 8 & 0xFF) +
                         4U * is_word_letter(strand->recent >> 16 & 0xFF)
               : last - '0' < 10 ? 8
               : last == ' '     ? 9
                                 : 10 + last % 22;
    case VF_RECORDS:
        return strand->column % 32;
    case VF_X86:
        return strand->features[VF_INSTRUCTION] % 32;
    case VF_SIGNAL:
    case VF_ADDRESS:
        return strand->features[VF_PREFIX] % 32;
    default:
        return last / 8;
    }
}

/* A letter that is all but certain takes one decision, and the mixture never sees it. */
VF_KERNEL bool passes_gate(vf_model *model, vf_strand *strand, vf_shape shape)
{
    vf_gate *gate = &strand->gate;
    gate->trust = 0;
    if ((strand->guesses[0].state | strand->guesses[1].state) == 0) {
        return false;
    }
    const int32_t logit = gate_estimate(model, strand, shape);
    if (logit < shape.gate_from) {
        gate->trust = (uint32_t)vf_clamp((logit + 900) * 13 >> 11, 2, 15);
        return false;
    }
    gate->trust = 1;
    if (vf_code_bit(&model->coder, strand->letter == gate->letter, gate->probability) == 0) {
        return false;
    }
    strand->letter = gate->letter;
    return true;
}

VF_KERNEL void prepare_mixing(vf_model *model, vf_strand *strand, vf_shape shape)
{
    const vf_gate *gate = &strand->gate;
    if (shape.selectors > 2) {
        strand->situation = situation_of(strand);
    }
    strand->features[VF_GUESSED] = gate->trust == 0 ? 0 : gate->letter | (gate->trust + 2) / 4 << 8;
    mixer_locate(model, strand, shape);
}

/* Learning from a nibble waits until the next one's buckets have been sent for. */
VF_KERNEL void mix_letters(vf_model *model, vf_strand *const *strands, size_t count, vf_shape shape)
{
    for (size_t i = 0; i < count; i++) {
        mixer_prefetch(model, strands[i], shape, 0);
    }
    for (size_t i = 0; i < count; i++) {
        if (strands[i]->nibble.pending) {
            mixer_learn(model, &strands[i]->nibble, shape);
        }
    }
    for (size_t i = 0; i < count; i++) {
        vf_strand *strand = strands[i];
        strand->nibble.rate = learning_rate(&model->weights[strand->profile], shape);
        mixer_predict(model, strand, shape, 0);
        mixer_prefetch(model, strand, shape,
                       1 + mixer_code(model, &strand->nibble, strand->letter / 16));
    }
    for (size_t i = 0; i < count; i++) {
        mixer_learn(model, &strands[i]->nibble, shape);
    }
    for (size_t i = 0; i < count; i++) {
        vf_strand *strand = strands[i];
        const uint32_t high = strand->nibble.value;
        mixer_predict(model, strand, shape, 1 + high);
        strand->letter = 16 * high + mixer_code(model, &strand->nibble, strand->letter % 16);
        strand->nibble.pending = true;
    }
}

/* Codes one letter of each strand. Each stage is done for all of them before the next, and loads
 * from the large tables are started together, so that their waits overlap. False at a span's end.
 */
VF_KERNEL bool take_turn(vf_model *model, vf_strand *const *strands, size_t count, vf_shape shape)
{
    vf_strand *mixing[VF_STRANDS_MAX];
    size_t mixed = 0;
    for (size_t i = 0; i < count; i++) {
        vf_strand *strand = strands[i];
        letter_begin(model, strand, shape);
        if (!passes_gate(model, strand, shape)) {
            prepare_mixing(model, strand, shape);
            mixing[mixed++] = strand;
        }
    }
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j < shape.followers; j++) {
            const uint32_t *line = strands[i]->followers[j].line;
            __builtin_prefetch(line != NULL ? (const void *)line : model);
        }
    }
    mix_letters(model, mixing, mixed, shape);
    if (model->coder.full) {
        return false;
    }
    bool going = true;
    for (size_t i = 0; i < count; i++) {
        vf_strand *strand = strands[i];
        if (strand->gate.trust != 0) {
            gate_learn(&strand->gate, strand->letter == strand->gate.letter);
        }
        letter_end(model, strand, shape);
        going &= (strand->position < strand->end) & (strand->position < model->size);
    }
    return going;
}

VF_KERNEL void take_turns(vf_model *model, vf_strand *const *strands, size_t count, size_t turns,
                          uint32_t level)
{
    const vf_shape shape = vf_shape_of(level);
    while (turns-- > 0 && take_turn(model, strands, count, shape)) {
    }
}

#endif
