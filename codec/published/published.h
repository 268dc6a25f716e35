/* The published codes as methods. docs/format-published.md specifies their payloads. */
#ifndef KTZ_PUBLISHED_PUBLISHED_H
#define KTZ_PUBLISHED_PUBLISHED_H

#include "codec/codec.h"

extern const ktz_codec ktz_vf_kt_codec;
extern const ktz_codec ktz_comb_fixed_codec;
extern const ktz_codec ktz_comb_kt_codec;
extern const ktz_codec ktz_markov_huffman_codec;

#endif
