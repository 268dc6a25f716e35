/* The method's levels and its entry in the table of methods. */
#include "codec/comb/comb.h"

#include "codec/comb/coder.h"

enum {
    DEFAULT_LEVEL = 6
};

/* A smaller sort stays in the cache, and shorter repeats leave it less to do. */
const ktz_comb_level *ktz_comb_level_of(uint32_t level)
{
    static const ktz_comb_level levels[] = {
        {.block_size = 8 * KTZ_MIB, .sort_bits = 18, .min_repeat = 24, .light = true},
        {.block_size = 16 * KTZ_MIB, .sort_bits = 19, .min_repeat = 40, .light = true},
        {.block_size = 16 * KTZ_MIB, .sort_bits = 21, .min_repeat = 48, .light = true},
        {.block_size = 16 * KTZ_MIB, .sort_bits = 22, .min_repeat = 64},
        {.block_size = 32 * KTZ_MIB, .sort_bits = 23, .min_repeat = 96},
        {.block_size = 32 * KTZ_MIB, .sort_bits = 24, .min_repeat = 112},
    };
    return &levels[level - 1];
}

static const char *configure(ktz_codec_params *params)
{
    if (params->level == 0) {
        params->level = DEFAULT_LEVEL;
    }
    if (params->level > ktz_comb_codec.max_level) {
        return "comb has the levels 1 to 6";
    }
    if (params->segment_size == 0) {
        params->segment_size = ktz_comb_level_of(params->level)->block_size;
    }
    return params->segment_size > KTZ_BLOCK_MAX ? "a block is at most 256 MiB" : NULL;
}

const ktz_codec ktz_comb_codec = {
    .method = KTZ_METHOD_COMB,
    .revision = 1,
    .min_level = 1,
    .max_level = 6,
    .configure = configure,
    .encode_memory = ktz_comb_encode_memory,
    .encode = ktz_comb_encode,
    .decode_memory = ktz_comb_decode_memory,
    .decode = ktz_comb_decode,
};
