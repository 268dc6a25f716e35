#include "codec/write/block_encoder.h"

#include "codec/dedup/parts.h"

/* What job->blocks is taken to need for each block. */
#define BLOCK_MEMORY 128
/* A shorter table of references is stored. */
#define CODED_TABLE_MIN 256
/* A cell reserves room for the references among this many cells' worth of kept bytes. */
#define CELL_LOOKAHEAD 8

/* A job's encoding so far. Without far repeats, all of its input is kept, and it has no references.
 */
typedef struct encoding {
    const ktz_settings *settings;
    ktz_job *job;
    ktz_worker_env *env;
    ktz_coder coder; /* the settings' own, or a rival that the guard has chosen */
    bool far;        /* its blocks are far blocks */
    size_t original_done, kept_done, references_done;
} encoding;

/* What the next block may take at most. */
typedef struct block_limits {
    size_t kept;
    size_t references_end;
    size_t codeword; /* payload bytes for the kept bytes; SIZE_MAX if any number will do */
} block_limits;

/* The most payload bytes for `size` original bytes, but for the overhead of far blocks. A block
 * that would not shrink is stored, so only padding can make a payload longer than its content. */
static size_t output_bound(const ktz_settings *settings, size_t size)
{
    if (settings->cell != 0) {
        return (size_t)ktz_settings_max_blocks(settings, size) * settings->cell;
    }
    return ktz_method_is_stored(settings->method) && settings->reach == 0 ? 0 : size + KTZ_CELL_MIN;
}

/* The bytes of job->output that a job of `size` bytes uses. The guard's trials write behind the
 * payloads, so a short job takes as much more as a full one would have. */
static size_t output_room(const ktz_settings *settings, size_t size)
{
    const size_t counted =
        settings->guard.rival_count > 0 ? ktz_min(2 * size + KTZ_CELL_MIN, settings->job_size) : 0;
    return output_bound(settings, ktz_max(size, counted)) +
           (size_t)ktz_settings_far_overhead(settings, size);
}

static size_t arena_size_for(const ktz_settings *settings, size_t size)
{
    const size_t segment = ktz_min(size, settings->params.segment_size);
    return ktz_method_is_stored(settings->method)
               ? 0
               : settings->method->encode_memory(&settings->params, segment);
}

ktz_memory_demand ktz_encode_demand(const ktz_settings *settings)
{
    const size_t size = settings->job_size;
    /* At the default sizes, far repeats add a few KiB, which a thread's overhead covers. They must
     * not raise the least memory limit. */
    ktz_settings counted = *settings;
    counted.reach = settings->stored_size != 0 ? 0 : settings->reach;
    const uint64_t job = (uint64_t)size + output_bound(&counted, size) +
                         ktz_settings_far_overhead(&counted, size) +
                         ktz_settings_max_blocks(&counted, size) * BLOCK_MEMORY;
    const size_t arena =
        ktz_max(arena_size_for(settings, size), ktz_level_guard_arena(&settings->guard));
    return (ktz_memory_demand){.arena = arena, .job = job, .usual_job = size};
}

/* Turns content into a payload. This is the inverse of decode_payload in the block decoder. */
static ktz_status encode_payload(const encoding *state, const ktz_coder *coder,
                                 const uint8_t *content, size_t size, uint8_t *payload,
                                 size_t capacity, ktz_encoded *encoded)
{
    return ktz_coder_encode(coder, state->env, content, size, payload, capacity, encoded);
}

/* Where the next block's coded kept bytes go. */
static uint8_t *kept_payload(const encoding *state)
{
    const ktz_buffer *output = &state->job->output;
    return output->data + output->size + (state->far ? KTZ_DESCRIPTOR_SIZE : 0);
}

/* Appends the block's table of references to its payload, and describes it in frame->far. */
static ktz_status encode_table(const encoding *state, ktz_frame *frame, size_t count)
{
    /* A rival has won on the kept bytes alone, so the table stays with the level's own method. */
    const ktz_coder own = {state->settings->method, state->settings->params};
    const ktz_method_def *method = own.method;
    ktz_job *job = state->job;
    ktz_buffer *table = &job->tables;
    const ktz_reference *references =
        count > 0 ? KTZ_ARRAY_ITEMS(job->references, ktz_reference) + state->references_done : NULL;
    table->size = 0;
    if (!ktz_table_write(table, frame, state->original_done, references, count)) {
        return KTZ_ERR_MEMORY;
    }
    uint8_t *payload = kept_payload(state) + frame->far.kept_payload_size;
    ktz_encoded encoded = {0};
    if (!ktz_method_is_stored(method) && table->size >= CODED_TABLE_MIN &&
        table->size <= own.params.segment_size) {
        KTZ_TRY(
            encode_payload(state, &own, table->data, table->size, payload, table->size, &encoded));
    }
    const bool stored = encoded.consumed < table->size || encoded.written >= table->size;
    if (stored) {
        memcpy(payload, table->data, table->size);
    }
    frame->far.table_size = (uint32_t)table->size;
    frame->far.table_payload_size = (uint32_t)(stored ? table->size : encoded.written);
    frame->far.table_method = (uint8_t)(stored ? KTZ_METHOD_STORED : method->id);
    frame->far.table_revision = stored ? 0 : method->revision;
    return KTZ_OK;
}

/* Makes the frame a far block's. It takes the references among its kept bytes, and those that
 * follow them directly, up to `references_end`. */
static ktz_status add_references(encoding *state, ktz_frame *frame, size_t references_end)
{
    const ktz_job *job = state->job;
    const ktz_reference *references = KTZ_ARRAY_ITEMS(job->references, ktz_reference);
    frame->kind = KTZ_FRAME_FAR_BLOCK;
    frame->original_offset = job->original_offset + state->original_done;
    frame->far = (ktz_descriptor){.kept_offset = job->kept_offset + state->kept_done,
                                  .reach = state->settings->reach,
                                  .kept_size = frame->size,
                                  .kept_payload_size = frame->payload_size};
    size_t end = state->references_done;
    for (; end < references_end &&
           references[end].kept_before <= state->kept_done + frame->far.kept_size;
         end++) {
        frame->size += references[end].length;
    }
    KTZ_TRY(encode_table(state, frame, end - state->references_done));
    state->references_done = end;
    ktz_descriptor_store(&frame->far, job->output.data + job->output.size);
    frame->payload_size += (uint32_t)KTZ_DESCRIPTOR_SIZE + frame->far.table_payload_size;
    frame->content_check = ktz_crc64(0, job->tables.data, job->tables.size);
    return KTZ_OK;
}

/* Adds a block to the job, for the next encoded.consumed kept bytes. If they are encoded, their
 * payload already lies at kept_payload. */
static ktz_status add_block(encoding *state, ktz_encoded encoded, bool stored,
                            size_t references_end)
{
    const ktz_settings *settings = state->settings;
    ktz_job *job = state->job;
    const uint8_t *kept = job->input.data + state->kept_done;
    const bool source = job->parts.count > 0;
    /* Masking would alter the input, which the history may be reading, or the guard may need. */
    const bool shared = source || settings->guard.rival_count > 0;
    const bool in_input = stored && settings->cell == 0 && !state->far &&
                          (!shared || ktz_find_magic(kept, encoded.consumed) == encoded.consumed);
    ktz_encoded_block block = {
        .frame = {.kind = KTZ_FRAME_BLOCK,
                  .method = (uint8_t)(stored ? KTZ_METHOD_STORED : state->coder.method->id),
                  .revision = stored ? 0 : state->coder.method->revision,
                  .flags = source && !state->far ? KTZ_FLAG_SOURCE : 0,
                  .size = (uint32_t)encoded.consumed,
                  .payload_size = (uint32_t)encoded.written},
        .payload_index = in_input ? state->kept_done : job->output.size,
        .in_input = in_input};
    ktz_frame *frame = &block.frame;
    if (stored && !in_input) {
        memcpy(kept_payload(state), kept, encoded.written);
    }
    if (state->far) {
        KTZ_TRY(add_references(state, frame, references_end));
    }
    frame->content_check = ktz_crc64(frame->content_check, kept, encoded.consumed);
    uint8_t *payload = (in_input ? job->input.data : job->output.data) + block.payload_index;
    if (settings->cell != 0) {
        const size_t padded = settings->cell - KTZ_HEADER_SIZE;
        memset(payload + frame->payload_size, 0, padded - frame->payload_size);
        frame->payload_size = (uint32_t)padded;
    }
    ktz_frame_seal_payload(frame, payload);
    job->output.size += in_input ? 0 : frame->payload_size;
    state->kept_done += encoded.consumed;
    state->original_done += frame->size;
    return ktz_array_append(&job->blocks, &block, 1, sizeof block) ? KTZ_OK : KTZ_ERR_MEMORY;
}

/* In a cell, the table of references takes room from the codeword, but its length is known only
 * afterwards. So room is reserved for some references, and the block ends before any others. */
static void reserve_table(const encoding *state, block_limits *limits)
{
    const ktz_reference *references = KTZ_ARRAY_ITEMS(state->job->references, ktz_reference);
    const size_t most = ktz_settings_cell_references(state->settings);
    const size_t horizon = state->kept_done + CELL_LOOKAHEAD * state->settings->cell;
    size_t end = state->references_done;
    while (end < limits->references_end && end - state->references_done < most &&
           references[end].kept_before <= horizon) {
        end++;
    }
    if (end < limits->references_end) {
        limits->kept = references[end].kept_before - state->kept_done;
        limits->references_end = end;
    }
    limits->codeword -= KTZ_DESCRIPTOR_SIZE + KTZ_TABLE_HEAD_MAX +
                        (end - state->references_done) * KTZ_REFERENCE_MAX;
}

static block_limits limits_within(const encoding *state, const ktz_part *last)
{
    const ktz_settings *settings = state->settings;
    block_limits limits = {last->kept_end - state->kept_done, last->references_end, SIZE_MAX};
    limits.kept = ktz_min(limits.kept, state->coder.params.segment_size);
    /* Unless codewords are meant to fill, planned parts are not cut further, and may overrun one.
     */
    const bool planned = state->job->parts.count > 0 && !settings->fills_codewords;
    if (state->coder.method->variable_to_fixed && !planned) {
        limits.codeword = settings->params.codeword_size - KTZ_HEADER_SIZE;
    }
    if (state->far && settings->cell != 0) {
        reserve_table(state, &limits);
    }
    return limits;
}

static ktz_status store_kept(encoding *state, size_t size, size_t references_end)
{
    return add_block(state, (ktz_encoded){size, size}, true, references_end);
}

/* Encodes the rest of some joined parts, or as much as fills one codeword. If that does not shrink,
 * it is stored, in a block for each part. */
static ktz_status encode_next_block(encoding *state, const ktz_part *parts, size_t count)
{
    const ktz_settings *settings = state->settings;
    const block_limits limits = limits_within(state, &parts[count - 1]);
    if (!ktz_method_is_stored(settings->method) && limits.kept > 0) {
        /* Input that needs more room than this is better stored. */
        const size_t slack = state->coder.method->variable_to_fixed ? KTZ_CELL_MIN : 0;
        ktz_encoded encoded = {0};
        KTZ_TRY(encode_payload(state, &state->coder, state->job->input.data + state->kept_done,
                               limits.kept, kept_payload(state),
                               ktz_min(limits.kept + slack, limits.codeword), &encoded));
        if (encoded.written < encoded.consumed) {
            return add_block(state, encoded, false, limits.references_end);
        }
    }
    const size_t end = state->kept_done + ktz_min(limits.kept, limits.codeword);
    if (count > 1) {
        for (size_t i = 0; i < count; i++) {
            if (parts[i].end <= state->original_done) {
                continue;
            }
            KTZ_TRY(
                store_kept(state, parts[i].kept_end - state->kept_done, parts[i].references_end));
            if (state->kept_done >= end) {
                break;
            }
        }
        return KTZ_OK;
    }
    const bool cuts = state->job->parts.count == 0 && settings->stored_size != 0;
    do {
        const size_t rest = end - state->kept_done;
        KTZ_TRY(store_kept(state, cuts ? ktz_min(rest, settings->stored_size) : rest,
                           limits.references_end));
    } while (state->kept_done < end);
    return KTZ_OK;
}

static ktz_status encode_parts(encoding *state, const ktz_part *parts, size_t count)
{
    while (state->original_done < parts[count - 1].end) {
        KTZ_TRY(encode_next_block(state, parts, count));
        if (!ktz_worker_tick(state->env, 0)) {
            return KTZ_ERR_CANCELLED;
        }
        state->job->finished = ktz_max(state->job->finished, state->original_done);
    }
    return KTZ_OK;
}

/* What the kept bytes take in the job's blocks from number `first` on, headers included. */
static size_t coded_size_from(const ktz_job *job, size_t first)
{
    size_t size = 0;
    for (size_t i = first; i < job->blocks.count; i++) {
        const ktz_frame *frame = &KTZ_ARRAY_ITEMS(job->blocks, ktz_encoded_block)[i].frame;
        size += KTZ_HEADER_SIZE + (frame->kind == KTZ_FRAME_FAR_BLOCK ? frame->far.kept_payload_size
                                                                      : frame->payload_size);
    }
    return size;
}

/* Encodes some joined parts. If the guard then finds a better method, their blocks are taken back
 * and made again with that one. */
static ktz_status encode_guarded(encoding *state, const ktz_part *parts, size_t count)
{
    ktz_job *job = state->job;
    const ktz_settings *settings = state->settings;
    const encoding start = *state;
    const size_t output_start = job->output.size;
    const size_t first_block = job->blocks.count;
    KTZ_TRY(encode_parts(state, parts, count));
    if (settings->guard.rival_count == 0) {
        return KTZ_OK;
    }
    const ktz_guarded_segment segment = {.data = job->input.data + start.kept_done,
                                         .size = state->kept_done - start.kept_done,
                                         .coded_size = coded_size_from(job, first_block),
                                         .scratch = job->output.data + job->output.size,
                                         .scratch_size = output_room(settings, job->original_size) -
                                                         job->output.size};
    /* These bytes have been reported as done. */
    _Atomic size_t *progress = state->env->progress;
    state->env->progress = NULL;
    const ktz_coder *winner = NULL;
    ktz_status status = ktz_level_guard_choose(&settings->guard, state->env, &segment, &winner);
    if (status == KTZ_OK && winner != NULL) {
        *state = start;
        job->output.size = output_start;
        job->blocks.count = first_block;
        state->coder = *winner;
        status = encode_parts(state, parts, count);
        state->coder = start.coder;
    }
    state->env->progress = progress;
    return status;
}

ktz_status ktz_encode_job(const void *context, ktz_job *job, ktz_worker_env *env)
{
    const ktz_settings *settings = context;
    const size_t size = job->original_size;
    /* Until its first reference, a stream with the default reach has only plain blocks. */
    const bool far = job->parts.count > 0 &&
                     (job->references.count > 0 || job->kept_offset < job->original_offset ||
                      settings->reach != KTZ_REACH_DEFAULT);
    encoding state = {.settings = settings,
                      .job = job,
                      .env = env,
                      .coder = {settings->method, settings->params},
                      .far = far};
    if (!ktz_buffer_reserve(&job->output, output_room(settings, size))) {
        return KTZ_ERR_MEMORY;
    }
    if (job->kept_copy.capacity > 0) {
        memcpy(job->kept_copy.data, job->input.data, job->input.size);
        job->kept_copy.size = job->input.size;
    }
    const ktz_part *parts = KTZ_ARRAY_ITEMS(job->parts, ktz_part);
    for (size_t first = 0, last = 0; last < job->parts.count; last++) {
        if (!parts[last].joins_next) {
            KTZ_TRY(encode_guarded(&state, parts + first, last + 1 - first));
            first = last + 1;
        }
    }
    while (state.original_done < size) {
        const size_t end = ktz_min(state.original_done + settings->params.segment_size, size);
        KTZ_TRY(encode_guarded(&state, &(ktz_part){.end = end, .kept_end = end}, 1));
    }
    return KTZ_OK;
}
