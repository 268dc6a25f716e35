/* The method's settings, and the planning and coding of one phrase. */
#include "codec/vf/vf.h"

#include "codec/vf/spans.h"
#include "codec/vf/survey.h"

#define CODEWORD_MIN ((size_t)512)
#define CODEWORD_MAX (64 * KTZ_MIB)
#define CODEWORD_DEFAULT (32 * KTZ_MIB)

/* Plans count on modelled bytes shrinking this many times. */
#define RATIO 6

/* Bytes scanned at a time. */
#define SCAN_MIN (4 * KTZ_KIB)
#define SCAN_MAX (256 * KTZ_KIB)

/* The first byte of a payload has the level above the scale. */
#define SCALE_BITS 5

/* Shorter repeats are left to the model, which is slower at them and codes them smaller. */
static size_t min_repeat(uint32_t level)
{
    const size_t lengths[VF_LEVELS] = {256, 512, 1024};
    return lengths[level - VF_MIN_LEVEL];
}

static const char *configure(ktz_codec_params *params)
{
    if (params->level == 0) {
        params->level = 8;
    }
    if (params->level < VF_MIN_LEVEL || params->level > VF_MAX_LEVEL) {
        return "vf has the levels 7 to 9";
    }
    if (params->codeword_size == 0) {
        params->codeword_size = CODEWORD_DEFAULT;
    }
    if (params->codeword_size < CODEWORD_MIN || params->codeword_size > CODEWORD_MAX) {
        return "a codeword has from 512 bytes to 64 MiB";
    }
    if (params->segment_size == 0) {
        /* Many codewords to a segment, since its last one is short or padded. */
        const size_t most = params->level == VF_MIN_LEVEL ? VF_PHRASE_MAX / 2 : VF_PHRASE_MAX;
        params->segment_size = ktz_min(ktz_max(256 * params->codeword_size, KTZ_MIB),
                                       ktz_max(most, params->codeword_size));
    }
    return params->segment_size > VF_PHRASE_MAX ? "a segment of vf has at most 64 MiB" : NULL;
}

/* The spans that have been found and not yet coded. */
typedef struct plan {
    ktz_scanner scanner;
    vf_survey survey;
    ktz_span *spans;
    size_t count;
    size_t capacity;
    size_t step;
} plan;

/* The modelled bytes that a codeword is likely to hold. */
static size_t window_for(size_t size, size_t capacity)
{
    return ktz_min(size, RATIO * capacity);
}

static size_t plan_capacity(uint32_t level, size_t window)
{
    return 2 * ktz_scan_bound(window + SCAN_MIN, min_repeat(level));
}

static size_t encode_memory(const ktz_codec_params *params, size_t size)
{
    const size_t window = window_for(ktz_min(size, VF_PHRASE_MAX), params->codeword_size);
    return ktz_scanner_memory(window) +
           ktz_arena_cost(plan_capacity(params->level, window) * sizeof(ktz_span)) +
           ktz_vf_model_memory(params->level, ktz_log2_ceil(window | 1));
}

/* Scans until the spans would fill `room` bytes. Returns how many bytes they leave to the model. */
static size_t make_plan(plan *next, size_t room)
{
    ktz_scanner *scanner = &next->scanner;
    const size_t step_spans = ktz_scan_bound(next->step, scanner->min_repeat);
    size_t bytes[KTZ_SPAN_NOISE + 1] = {0};
    next->count = 0;
    do {
        ktz_span *found = next->spans + next->count;
        const size_t count =
            ktz_scan(scanner, ktz_min(scanner->position + next->step, scanner->size), found);
        for (size_t i = 0; i < count; i++) {
            const ktz_span span = found[i];
            ktz_span *last = next->count > 0 ? &next->spans[next->count - 1] : NULL;
            bytes[span.kind] += span.length;
            if (last != NULL && last->kind == span.kind && span.kind != KTZ_SPAN_REPEAT) {
                last->length += span.length;
            } else {
                next->spans[next->count++] = span;
            }
        }
    } while (scanner->position < scanner->size && next->count + step_spans <= next->capacity &&
             bytes[KTZ_SPAN_NOISE] + bytes[KTZ_SPAN_PLAIN] / RATIO < room);
    return bytes[KTZ_SPAN_PLAIN];
}

static ktz_status encode_plan(vf_phrase *phrase, plan *next)
{
    ktz_status status = KTZ_OK;
    for (size_t i = 0; i < next->count; i++) {
        const size_t end = phrase->position + next->spans[i].length;
        while (phrase->position < end) {
            if (status != KTZ_OK || phrase->coder.full) {
                return status;
            }
            ktz_span span = next->spans[i];
            vf_layout layout = {0};
            if (span.kind == KTZ_SPAN_PLAIN) {
                span.length =
                    (uint32_t)ktz_vf_survey(&next->survey, phrase->position, end, &layout);
            }
            status = ktz_vf_code_span(phrase, &span, &layout);
        }
    }
    return status;
}

static ktz_status encode(ktz_codec_env *env, const ktz_codec_params *params, const uint8_t *input,
                         size_t size, uint8_t *payload, size_t capacity, ktz_encoded *result)
{
    *result = (ktz_encoded){0};
    if (capacity < 2) {
        return KTZ_OK;
    }
    vf_phrase phrase = {.env = env,
                        .data = input,
                        .size = ktz_min(size, VF_PHRASE_MAX),
                        .level = params->level,
                        .coder.encoder = ktz_phrase_encoder_on(payload + 1, capacity - 1)};
    const size_t window = window_for(phrase.size, ktz_min(capacity, params->codeword_size));
    plan next = {.survey = {.data = input, .size = phrase.size},
                 .capacity = plan_capacity(phrase.level, window),
                 .step = ktz_min(ktz_max(window / RATIO, SCAN_MIN), SCAN_MAX)};
    next.spans = ktz_arena_take(&env->arena, next.capacity * sizeof(ktz_span));
    if (next.spans == NULL || !ktz_scanner_init(&next.scanner, &env->arena, input, phrase.size,
                                                window, min_repeat(phrase.level))) {
        return KTZ_ERR_MEMORY;
    }
    phrase.scale = ktz_log2_ceil(ktz_min(ktz_max(make_plan(&next, capacity), 1), window));
    payload[0] = (uint8_t)((phrase.level - VF_MIN_LEVEL) << SCALE_BITS | phrase.scale);
    ktz_status status = encode_plan(&phrase, &next);
    while (status == KTZ_OK && !phrase.coder.full && phrase.position < phrase.size) {
        make_plan(&next, (size_t)(ktz_phrase_room(&phrase.coder.encoder) / 8));
        status = encode_plan(&phrase, &next);
    }
    const size_t written = 1 + ktz_phrase_finish(&phrase.coder.encoder, phrase.position < size);
    if (status == KTZ_OK && phrase.position > written) {
        *result = (ktz_encoded){.consumed = phrase.position, .written = written};
    }
    return status;
}

/* False if the payload's first byte, or the size, is none that an encoder writes. */
static bool read_settings(const uint8_t *payload, size_t payload_size, vf_phrase *phrase)
{
    if (payload_size < 2) {
        return false;
    }
    phrase->level = VF_MIN_LEVEL + (uint32_t)(payload[0] >> SCALE_BITS);
    phrase->scale = payload[0] & ((1U << SCALE_BITS) - 1);
    return phrase->level <= VF_MAX_LEVEL && phrase->size <= VF_PHRASE_MAX &&
           phrase->scale <= VF_POSITION_BITS &&
           (size_t)1 << phrase->scale <= 4 * RATIO * ktz_max(phrase->size, payload_size);
}

static size_t decode_memory(const uint8_t *payload, size_t payload_size, size_t size)
{
    vf_phrase phrase = {.size = size};
    return read_settings(payload, payload_size, &phrase)
               ? ktz_vf_model_memory(phrase.level, phrase.scale)
               : 0;
}

static ktz_status decode(ktz_codec_env *env, const uint8_t *payload, size_t payload_size,
                         uint8_t *output, size_t size)
{
    vf_phrase phrase = {.env = env, .data = output, .output = output, .size = size};
    if (!read_settings(payload, payload_size, &phrase)) {
        return KTZ_ERR_CORRUPT;
    }
    phrase.coder = (vf_coder){.decoder = ktz_phrase_decoder_on(payload + 1, payload_size - 1),
                              .decoding = true};
    ktz_status status = KTZ_OK;
    while (status == KTZ_OK && phrase.position < size) {
        ktz_span span = {0};
        vf_layout layout = {0};
        status = ktz_vf_code_span(&phrase, &span, &layout);
    }
    return status;
}

const ktz_codec ktz_vf_codec = {
    .method = KTZ_METHOD_VF,
    .revision = 1,
    .min_level = VF_MIN_LEVEL,
    .max_level = VF_MAX_LEVEL,
    .variable_to_fixed = true,
    .configure = configure,
    .encode_memory = encode_memory,
    .encode = encode,
    .decode_memory = decode_memory,
    .decode = decode,
};
