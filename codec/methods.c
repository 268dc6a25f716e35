/* The table of methods. A released revision stays here for ever, after the one that replaces it. */
#include "codec/codec.h"
#include "codec/comb/comb.h"
#include "codec/published/published.h"
#include "codec/vf/vf.h"

static const ktz_codec *const codecs[] = {
    &ktz_comb_codec,
    &ktz_vf_codec,
    /* The codes as published. */
    &ktz_vf_kt_codec,
    &ktz_comb_fixed_codec,
    &ktz_comb_kt_codec,
    &ktz_markov_huffman_codec,
};

static const char *const names[] = {
    [KTZ_METHOD_STORED] = "stored",
    [KTZ_METHOD_COMB] = "comb",
    [KTZ_METHOD_VF] = "vf",
    [KTZ_METHOD_VF_KT] = "vf-kt",
    [KTZ_METHOD_COMB_FIXED] = "comb-fixed",
    [KTZ_METHOD_COMB_KT] = "comb-kt",
    [KTZ_METHOD_MARKOV_HUFFMAN] = "markov-huffman",
};

const char *ktz_method_name(ktz_method method)
{
    return (size_t)method < KTZ_COUNT(names) ? names[method] : NULL;
}

const ktz_codec *ktz_codec_current(ktz_method method)
{
    for (size_t i = 0; i < KTZ_COUNT(codecs); i++) {
        if (codecs[i]->method == method) {
            return codecs[i];
        }
    }
    return NULL;
}

const ktz_codec *ktz_codec_find(ktz_method method, uint8_t revision)
{
    for (size_t i = 0; i < KTZ_COUNT(codecs); i++) {
        if (codecs[i]->method == method && codecs[i]->revision == revision) {
            return codecs[i];
        }
    }
    return NULL;
}
