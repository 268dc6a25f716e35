#include "codec/vf/spans.h"

/* Modelled bytes between looks at the payload's end and at the caller's wish to cancel. */
#define STEP ((size_t)16 << 10)

#define STRIDE_MAX ((uint32_t)1 << 20)

/* A span's type is its profile, or one of these. */
enum {
    TYPE_REPEAT = VF_SIGNAL + 1,
    TYPE_RAW
};

typedef enum header_field {
    FIELD_TYPE,
    FIELD_PLAIN_LENGTH,
    FIELD_OTHER_LENGTH,
    FIELD_DISTANCE,
    FIELD_STRIDE,
    FIELD_FORMAT
} header_field;

/* Up to 5 bits, highest first, each with odds learnt for the bits before it. */
static uint32_t code_field(vf_phrase *phrase, header_field field, uint32_t value, uint32_t bits)
{
    const int32_t half = KTZ_PHRASE_ONE / 2;
    uint32_t node = 1;
    for (uint32_t left = bits; left-- > 0;) {
        int16_t *odds = &phrase->header_odds[field][node];
        const uint32_t bit =
            vf_code_bit(&phrase->coder, value >> left & 1, (uint32_t)(half + *odds));
        *odds = (int16_t)(*odds + ((bit != 0 ? half : -half) - *odds) / 16);
        node = 2 * node + bit;
    }
    return node - (1U << bits);
}

/* A number from 1 up: the place of its highest bit, and then the bits below that. */
static uint32_t code_number(vf_phrase *phrase, header_field field, uint32_t value)
{
    const uint32_t bits = code_field(phrase, field, ktz_log2(value | 1), 5);
    return 1U << bits | vf_code_bits(&phrase->coder, value, bits);
}

/* False if the layout is not one that the model can follow. */
static bool code_layout(vf_phrase *phrase, vf_layout *layout)
{
    if (layout->profile == VF_BINARY) {
        layout->stride = 8;
    } else if (layout->profile == VF_RECORDS) {
        layout->stride = code_number(phrase, FIELD_STRIDE, layout->stride);
        return layout->stride >= 2 && layout->stride <= STRIDE_MAX;
    } else if (layout->profile == VF_SIGNAL) {
        uint32_t format = (layout->channels - 1) << 3 | (layout->sample_size - 1) << 2 |
                          (uint32_t)layout->big_endian << 1 | layout->offset;
        format = code_field(phrase, FIELD_FORMAT, format, 5);
        layout->channels = 1 + (format >> 3);
        layout->sample_size = 1 + (format >> 2 & 1);
        layout->big_endian = (format & 2) != 0;
        layout->offset = format & 1;
        layout->stride = code_number(phrase, FIELD_STRIDE, layout->stride + 1) - 1;
        return layout->offset < layout->sample_size && layout->stride <= STRIDE_MAX &&
               (layout->stride == 0 ||
                layout->stride >= 3 * layout->sample_size * layout->channels);
    }
    return true;
}

static bool ran_out(const vf_coder *coder)
{
    return coder->decoding && ktz_phrase_ran_out(&coder->decoder);
}

static void run_kernel(vf_model *model, ktz_cpu cpu, size_t stop, size_t end)
{
#if KTZ_HAVE_AVX2
    if (cpu == KTZ_CPU_AVX2) {
        ktz_vf_code_avx2(model, (uint32_t)stop, (uint32_t)end);
        return;
    }
#endif
    (void)cpu;
    ktz_vf_code_plain(model, (uint32_t)stop, (uint32_t)end);
}

/* A span's length is written before the encoder knows whether all of it fits, so it may reach past
 * the phrase's end. */
static ktz_status code_modelled(vf_phrase *phrase, size_t length, const vf_layout *layout)
{
    if (phrase->model == NULL) {
        phrase->model = ktz_vf_model_new(&phrase->env->arena, phrase->level, phrase->scale);
    }
    vf_model *model = phrase->model;
    if (model == NULL) {
        return KTZ_ERR_MEMORY;
    }
    model->data = phrase->data;
    model->output = phrase->output;
    model->size = (uint32_t)phrase->size;
    model->position = (uint32_t)phrase->position;
    model->coder = phrase->coder;
    ktz_vf_model_begin(model, layout, phrase->distance);
    const size_t end = phrase->position + length;
    const size_t stop = ktz_min(end, phrase->size);
    while (model->position < stop && !model->coder.full) {
        run_kernel(model, phrase->env->cpu, ktz_min(model->position + STEP, stop), end);
        if (ran_out(&model->coder) || (model->coder.decoding && model->coder.full)) {
            return KTZ_ERR_CORRUPT;
        }
        if (!ktz_codec_tick(phrase->env, model->position)) {
            return KTZ_ERR_CANCELLED;
        }
    }
    phrase->coder = model->coder;
    phrase->position = model->position;
    return KTZ_OK;
}

static void copy_repeat(uint8_t *to, size_t distance, size_t length)
{
    const uint8_t *from = to - distance;
    for (size_t done = 0; done < length;) {
        const size_t piece = ktz_min(distance + done, length - done);
        memcpy(to + done, from, piece);
        done += piece;
    }
}

static ktz_status code_repeat(vf_phrase *phrase, const ktz_span *span)
{
    phrase->distance = code_number(phrase, FIELD_DISTANCE, span->distance);
    if (phrase->coder.full) {
        return KTZ_OK;
    }
    if (phrase->distance > phrase->position || span->length > phrase->size - phrase->position) {
        return KTZ_ERR_CORRUPT;
    }
    if (phrase->coder.decoding) {
        copy_repeat(phrase->output + phrase->position, phrase->distance, span->length);
    }
    phrase->position += span->length;
    return KTZ_OK;
}

static ktz_status code_raw(vf_phrase *phrase, size_t length)
{
    vf_coder *coder = &phrase->coder;
    size_t count = ktz_min(length, phrase->size - phrase->position);
    if (coder->decoding) {
        if (!ktz_phrase_get_raw(&coder->decoder, phrase->output + phrase->position, count)) {
            return KTZ_ERR_CORRUPT;
        }
    } else {
        const uint64_t room = ktz_phrase_room(&coder->encoder);
        const uint64_t fitting =
            room > KTZ_PHRASE_RAW_OVERHEAD ? (room - KTZ_PHRASE_RAW_OVERHEAD - 1) / 8 : 0;
        coder->full = fitting < count;
        count = (size_t)ktz_min64(count, fitting);
        if (count > 0) {
            ktz_phrase_put_raw(&coder->encoder, phrase->data + phrase->position, count);
        }
    }
    phrase->position += count;
    return KTZ_OK;
}

static ktz_status code_body(vf_phrase *phrase, uint32_t type, const ktz_span *span,
                            vf_layout *layout)
{
    if (type == TYPE_REPEAT) {
        return code_repeat(phrase, span);
    }
    ktz_status status = KTZ_ERR_CORRUPT;
    if (type == TYPE_RAW) {
        status = code_raw(phrase, span->length);
    } else if (type <= VF_SIGNAL) {
        layout->profile = (vf_profile)type;
        if (code_layout(phrase, layout)) {
            status = phrase->coder.full ? KTZ_OK : code_modelled(phrase, span->length, layout);
        }
    }
    phrase->distance = 0;
    return status;
}

ktz_status ktz_vf_code_span(vf_phrase *phrase, ktz_span *span, vf_layout *layout)
{
    uint32_t type = span->kind == KTZ_SPAN_REPEAT  ? TYPE_REPEAT
                    : span->kind == KTZ_SPAN_NOISE ? TYPE_RAW
                                                   : (uint32_t)layout->profile;
    type = code_field(phrase, FIELD_TYPE, type, 3);
    span->length = code_number(phrase, type <= VF_SIGNAL ? FIELD_PLAIN_LENGTH : FIELD_OTHER_LENGTH,
                               span->length);
    if (phrase->coder.full) {
        return KTZ_OK;
    }
    if (span->length > VF_PHRASE_MAX) {
        return KTZ_ERR_CORRUPT;
    }
    const ktz_status status = code_body(phrase, type, span, layout);
    return status == KTZ_OK && ran_out(&phrase->coder) ? KTZ_ERR_CORRUPT : status;
}
