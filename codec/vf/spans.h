/* A phrase is a run of spans, each modelled, repeated or raw, and each behind a header. */
#ifndef KTZ_VF_SPANS_H
#define KTZ_VF_SPANS_H

#include "codec/codec.h"
#include "codec/filters/scan.h"
#include "codec/vf/model.h"

#define VF_HEADER_FIELDS 6

/* A phrase being encoded or decoded. Its model is made at the first span that needs one. */
typedef struct vf_phrase {
    ktz_codec_env *env;
    const uint8_t *data;
    uint8_t *output; /* the same place, for a decoder */
    size_t size;
    size_t position;
    uint32_t level;
    uint32_t scale; /* the tables suit 2^scale modelled bytes */
    vf_coder coder;
    vf_model *model;
    uint32_t distance;                         /* of the last span, if it was a repeat */
    int16_t header_odds[VF_HEADER_FIELDS][32]; /* less one half; zeros at first */
} vf_phrase;

/* Codes the next span, or as much of it as the codeword or the phrase has room for. An encoder
 * fills in *span, and *layout if it is a plain one. A decoder's must be zeros. */
ktz_status ktz_vf_code_span(vf_phrase *phrase, ktz_span *span, vf_layout *layout);

#endif
