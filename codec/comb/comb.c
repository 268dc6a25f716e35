/* The method's settings. It has no model yet, and asks for every block to be stored. */
#include "codec/comb/comb.h"

static const char *configure(ktz_codec_params *params)
{
    if (params->segment_size == 0) {
        params->segment_size = 32 * KTZ_MIB;
    }
    return NULL;
}

static size_t encode_memory(const ktz_codec_params *params, size_t size)
{
    (void)params, (void)size;
    return 0;
}

static ktz_status encode(ktz_codec_env *env, const ktz_codec_params *params, const uint8_t *input,
                         size_t size, uint8_t *payload, size_t capacity, ktz_encoded *result)
{
    (void)env, (void)params, (void)input, (void)size, (void)payload, (void)capacity;
    *result = (ktz_encoded){0};
    return KTZ_OK;
}

const ktz_codec ktz_comb_codec = {
    .method = KTZ_METHOD_COMB,
    .revision = 1,
    .min_level = 1,
    .max_level = 6,
    .configure = configure,
    .encode_memory = encode_memory,
    .encode = encode,
};
