/* The method's settings. It has no model yet, and asks for every block to be stored. */
#include "codec/vf/vf.h"

static const char *configure(ktz_codec_params *params)
{
    if (params->codeword_size == 0) {
        params->codeword_size = 8 * KTZ_MIB;
    }
    params->segment_size = ktz_max(KTZ_MIB, 4 * params->codeword_size);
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

const ktz_codec ktz_vf_codec = {
    .method = KTZ_METHOD_VF,
    .revision = 1,
    .min_level = 7,
    .max_level = 9,
    .variable_to_fixed = true,
    .configure = configure,
    .encode_memory = encode_memory,
    .encode = encode,
};
