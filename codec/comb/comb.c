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
        {8 * KTZ_MIB, 19, 24},  {16 * KTZ_MIB, 20, 32}, {16 * KTZ_MIB, 21, 40},
        {16 * KTZ_MIB, 22, 48}, {32 * KTZ_MIB, 23, 64}, {32 * KTZ_MIB, 24, 96},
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
