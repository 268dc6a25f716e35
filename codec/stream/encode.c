#include "codec/stream/encode.h"

static bool has_codewords(const ktz_settings *settings)
{
    return settings->codec != NULL && settings->codec->variable_to_fixed;
}

/* No payload that is kept is longer than its content, but for padding. */
static size_t output_room(const ktz_settings *settings, size_t size)
{
    if (settings->cell != 0) {
        return (size_t)ktz_settings_blocks(settings, size) * settings->cell;
    }
    return settings->codec == NULL ? 0 : size + KTZ_CELL_MIN;
}

static size_t arena_room(const ktz_settings *settings, size_t size)
{
    const size_t segment = ktz_min(size, settings->params.segment_size);
    return settings->codec == NULL ? 0 : settings->codec->encode_memory(&settings->params, segment);
}

ktz_demand ktz_encode_demand(const ktz_settings *settings)
{
    const size_t size = settings->job_size;
    const uint64_t pieces = ktz_settings_blocks(settings, size) * 2 * sizeof(ktz_encoded_piece);
    const uint64_t job = (uint64_t)size + output_room(settings, size) + pieces;
    return (ktz_demand){.arena = arena_room(settings, size), .job = job, .usual_job = size};
}

/* Makes one block of the `rest` bytes at `from`, or of as many of them as a codeword takes. */
static ktz_status encode_block(const ktz_settings *settings, ktz_job *job, ktz_codec_env *env,
                               size_t from, size_t rest, ktz_encoded_piece *piece)
{
    uint8_t *content = job->input.data + from;
    size_t most_stored = rest;
    size_t capacity = rest;
    if (has_codewords(settings)) {
        const size_t codeword = settings->params.codeword_size - KTZ_HEADER_SIZE;
        most_stored = ktz_min(rest, codeword);
        capacity = ktz_min(rest + KTZ_CELL_MIN, codeword); /* one that needs more is stored */
    }
    ktz_encoded encoded = {0};
    if (settings->codec != NULL) {
        ktz_arena_rewind(&env->arena, 0);
        KTZ_TRY(settings->codec->encode(env, &settings->params, content, rest,
                                        job->output.data + job->output.size, capacity, &encoded));
    }
    *piece = (ktz_encoded_piece){.at = job->output.size};
    ktz_frame *frame = &piece->frame;
    if (settings->codec != NULL && encoded.written < encoded.consumed) {
        frame->method = (uint8_t)settings->codec->method;
        frame->revision = settings->codec->revision;
    } else {
        frame->method = KTZ_METHOD_STORED;
        encoded = (ktz_encoded){.consumed = most_stored, .written = most_stored};
        piece->in_input = settings->cell == 0;
        piece->at = piece->in_input ? from : piece->at;
    }
    uint8_t *payload = (piece->in_input ? job->input.data : job->output.data) + piece->at;
    frame->size = (uint32_t)encoded.consumed;
    frame->content_check = ktz_crc64(0, content, encoded.consumed);
    frame->payload_size = (uint32_t)encoded.written;
    if (settings->cell != 0) {
        if (frame->method == KTZ_METHOD_STORED) {
            memcpy(payload, content, encoded.written);
        }
        frame->payload_size = (uint32_t)(settings->cell - KTZ_HEADER_SIZE);
        memset(payload + encoded.written, 0, frame->payload_size - encoded.written);
    }
    ktz_frame_seal_payload(frame, payload);
    job->output.size += piece->in_input ? 0 : frame->payload_size;
    return KTZ_OK;
}

ktz_status ktz_encode_job(const void *context, ktz_job *job, ktz_codec_env *env)
{
    const ktz_settings *settings = context;
    const size_t size = job->input.size;
    const size_t segment = settings->params.segment_size;
    if (!ktz_buffer_reserve(&job->output, output_room(settings, size)) ||
        !ktz_arena_reserve(&env->arena, arena_room(settings, size))) {
        return KTZ_ERR_MEMORY;
    }
    for (size_t done = 0; done < size;) {
        ktz_encoded_piece piece;
        const size_t rest = ktz_min(size - done, segment - done % segment);
        KTZ_TRY(encode_block(settings, job, env, done, rest, &piece));
        if (!ktz_buffer_append(&job->pieces, &piece, sizeof piece)) {
            return KTZ_ERR_MEMORY;
        }
        if (!ktz_codec_tick(env, 0)) {
            return KTZ_ERR_CANCELLED;
        }
        done += piece.frame.size;
        job->finished = done;
    }
    return KTZ_OK;
}
