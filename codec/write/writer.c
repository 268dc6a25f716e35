/*
 * The writer's public calls.
 *
 *     caller -> deflate stage -> jobs -> far repeats -> [ workers encode ] -> frame writer -> sink
 *
 * The writer copies its input into jobs of settings.job_size bytes. The cuts depend only on the
 * options, so the output is the same for any number of threads and any pattern of calls. Far
 * repeats are taken out of each job before it is queued (far_stage.c). Workers
 * turn each job into the payloads of one or more blocks (block_encoder.c). When the queue is full,
 * or the oldest job is done, the caller's thread gives that job's blocks their offsets and passes
 * them to the frame writer (frame_writer.c). Each block's kept bytes are coded independently, as
 * in bzip2 and in xz's multithreaded mode.
 *
 * Attachments are kept in memory until the stream is finished. Each then goes through the same
 * pipeline, after the content. The first failure is final: every later call returns it again.
 */
#include "codec/base/public_struct.h"
#include "codec/write/block_encoder.h"
#include "codec/write/deflate_stage.h"
#include "codec/write/far_stage.h"
#include "codec/write/frame_writer.h"

#include <stdlib.h>

typedef struct attachment {
    uint32_t tag;
    ktz_buffer data;
} attachment;

/* What is being written: the stream's content, or one attachment. */
typedef struct channel {
    const attachment *attachment; /* NULL for the content */
    uint64_t size;                /* original bytes passed to the frame writer so far */
    uint64_t frames;
} channel;

struct ktz_writer {
    ktz_progress progress;
    ktz_settings settings;
    ktz_resources resources;
    ktz_memory_demand demand;
    ktz_pool pool;
    ktz_deflate_stage deflate_stage;
    ktz_far_stage far_stage;
    ktz_frame_writer frame_writer;
    ktz_job *filling;
    uint64_t submitted; /* bytes of the content in jobs so far */
    channel channel;
    ktz_array attachments;
    ktz_buffer hint;
    ktz_status status;
    bool has_stream_id;
    bool finished;
};

static ktz_status queue_input(void *context, const uint8_t *data, size_t size);

static uint64_t least_memory(const ktz_writer *writer)
{
    return ktz_memory_for_one_thread(&writer->demand) +
           ktz_far_stage_least_memory(&writer->settings, &writer->demand);
}

/* Whether even one thread needs more than the caller's limit, or than the system has. */
static bool lacks_memory(const ktz_writer *writer)
{
    const uint64_t limit = writer->progress.options.memory_limit;
    return least_memory(writer) >
           ktz_min64(limit != 0 ? limit : UINT64_MAX, ktz_available_memory(1));
}

static uint64_t arena_with_deflate(const ktz_settings *settings)
{
    const uint64_t arena = ktz_encode_demand(settings).arena;
    return settings->deflate_effort != 0 ? ktz_deflate_stage_thread_memory(arena) : arena;
}

/* Sets the demand that decides the least memory limit. Returns whether automatic parity must keep
 * its stripes in a temporary file. */
static bool set_least_demand(ktz_writer *writer)
{
    const ktz_settings *settings = &writer->settings;
    writer->demand = ktz_encode_demand(settings);
    /* The deflate stage must not raise a level's least memory limit unless the caller asked for it.
     * At the levels that have it by default, its buffers fit in the room that a job keeps for
     * output that does not shrink. It still counts for the number of threads. */
    if (settings->deflate_asked_for) {
        writer->demand.arena = arena_with_deflate(settings);
    }
    writer->demand.shared = ktz_frame_writer_memory(settings, false);
    const bool short_of_memory = settings->auto_parity && lacks_memory(writer);
    writer->demand.shared = ktz_frame_writer_memory(settings, short_of_memory);
    return short_of_memory;
}

static ktz_status init_writer(ktz_writer *writer, const ktz_sink *sink, const ktz_options *options)
{
    ktz_progress *progress = &writer->progress;
    KTZ_TRY(ktz_options_import(&progress->options, options, &progress->error));
    KTZ_TRY(ktz_settings_resolve(&writer->settings, &progress->options, &progress->error));
    bool short_of_memory = set_least_demand(writer);
    if (writer->settings.guard.rival_count > 0 && lacks_memory(writer)) {
        ktz_settings_save_memory(&writer->settings);
        short_of_memory = set_least_demand(writer);
    }
    const uint64_t limit = progress->options.memory_limit;
    const uint64_t least = least_memory(writer);
    if (limit != 0 && limit < least) {
        ktz_error_set_memlimit(&progress->error, 0, "compressing with these options", least, limit);
        return KTZ_ERR_MEMLIMIT;
    }
    writer->resources = ktz_resources_for(&progress->options);
    writer->demand.arena = arena_with_deflate(&writer->settings);
    ktz_deflate_stage_open(&writer->deflate_stage, &writer->settings, &writer->pool, queue_input,
                           writer);
    writer->far_stage = (ktz_far_stage){.settings = &writer->settings,
                                        .pool = &writer->pool,
                                        .demand = &writer->demand,
                                        .resources = &writer->resources,
                                        .sections = &writer->deflate_stage.list};
    writer->frame_writer = (ktz_frame_writer){.progress = progress,
                                              .settings = &writer->settings,
                                              .sink = *sink,
                                              .short_of_memory = short_of_memory};
    KTZ_TRY(ktz_pool_open(&writer->pool, progress, ktz_encode_job, &writer->settings));
    /* Until the first job is done, assume that the output is a quarter of the input. */
    ktz_memory_demand guess = writer->demand;
    guess.usual_job += guess.usual_job / 4;
    ktz_pool_set_budget(&writer->pool, ktz_thread_budget_for(&writer->resources, &guess));
    return KTZ_OK;
}

ktz_status ktz_writer_open(ktz_writer **writer, const ktz_sink *sink, const ktz_options *options,
                           ktz_error *error)
{
    if (writer != NULL) {
        *writer = NULL;
    }
    if (writer == NULL || sink == NULL || sink->write == NULL) {
        return KTZ_FAIL(error, KTZ_ERR_USAGE, 0, "a writer needs a sink with a write callback");
    }
    ktz_writer *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return ktz_fail_status(error, KTZ_ERR_MEMORY);
    }
    const ktz_status status =
        ktz_export_error(init_writer(made, sink, options), &made->progress.error, error);
    if (status == KTZ_OK) {
        *writer = made;
    } else {
        ktz_writer_free(made);
    }
    return status;
}

/* The stream's ID is a hash of its first job's checksums, so the same input and options give the
 * same ID. */
static uint32_t derive_stream_id(const ktz_encoded_block *blocks, size_t count, uint32_t parity)
{
    uint64_t identity = parity;
    for (size_t i = 0; i < count; i++) {
        uint8_t checks[12];
        ktz_store64(checks, blocks[i].frame.content_check);
        ktz_store32(checks + 8, blocks[i].frame.payload_check);
        identity = ktz_crc64(identity, checks, sizeof checks);
    }
    return (uint32_t)identity;
}

/* Makes the frame the channel's next: sets its original offset, or its kind and attachment key. */
static ktz_status assign_kind_and_offset(ktz_writer *writer, ktz_frame *frame)
{
    channel *target = &writer->channel;
    const bool full = target->attachment != NULL ? target->frames >= KTZ_PARTS_MAX
                                                 : target->size + frame->size >= KTZ_OFFSET_LIMIT;
    if (full) {
        return KTZ_FAIL(&writer->progress.error, KTZ_ERR_USAGE, 0, "too much data for one stream");
    }
    if (target->attachment != NULL) {
        frame->kind = KTZ_FRAME_ATTACHMENT;
        frame->attachment_key = target->frames << 32 | target->attachment->tag;
        frame->flags |=
            target->size + frame->size == target->attachment->data.size ? KTZ_FLAG_LAST : 0;
    } else {
        frame->original_offset = target->size;
        writer->progress.stats.original_bytes =
            ktz_original_of(&writer->deflate_stage.list, target->size + frame->size, false);
        writer->progress.stats.blocks++;
    }
    target->size += frame->size;
    target->frames++;
    return KTZ_OK;
}

static ktz_status write_oldest_job(ktz_writer *writer)
{
    KTZ_TRY(ktz_pool_wait(&writer->pool));
    ktz_job *job = writer->pool.oldest;
    if (job->status != KTZ_OK) {
        return ktz_fail_status(&writer->progress.error, job->status);
    }
    const ktz_encoded_block *blocks = KTZ_ARRAY_ITEMS(job->blocks, ktz_encoded_block);
    const size_t count = job->blocks.count;
    if (!writer->has_stream_id) {
        const uint32_t parity = writer->settings.auto_parity ? 0 : writer->settings.parity;
        writer->frame_writer.stream_id = derive_stream_id(blocks, count, parity);
        writer->has_stream_id = true;
    }
    ktz_section_list *sections = &writer->deflate_stage.list;
    const uint64_t job_end = writer->channel.size + job->original_size;
    for (size_t i = 0; i < count; i++) {
        ktz_frame frame = blocks[i].frame;
        if (writer->channel.attachment == NULL) {
            KTZ_TRY(ktz_frame_writer_put_maps(&writer->frame_writer, sections, writer->channel.size,
                                              frame.size, job_end));
        }
        const ktz_buffer *buffer = blocks[i].in_input ? &job->input : &job->output;
        KTZ_TRY(assign_kind_and_offset(writer, &frame));
        KTZ_TRY(ktz_frame_writer_put(&writer->frame_writer, frame,
                                     buffer->data + blocks[i].payload_index));
    }
    ktz_section_list_trim(sections, job_end);
    ktz_memory_demand *demand = &writer->demand;
    demand->usual_job = ktz_max64(demand->usual_job, job->original_size + job->output.size);
    KTZ_TRY(ktz_far_stage_retire(&writer->far_stage, job));
    ktz_pool_retire(&writer->pool);
    const ktz_thread_budget budget = ktz_thread_budget_for(&writer->resources, demand);
    ktz_pool_set_budget(&writer->pool, ktz_far_stage_constrain(&writer->far_stage, budget));
    return KTZ_OK;
}

static ktz_status submit_job(ktz_writer *writer)
{
    ktz_job *job = writer->filling;
    job->original_size = job->input.size;
    if (writer->channel.attachment == NULL) {
        const ktz_section_list *sections = &writer->deflate_stage.list;
        const uint64_t start = ktz_original_of(sections, writer->submitted, false);
        writer->submitted += job->input.size;
        const uint64_t original = ktz_original_of(sections, writer->submitted, false) - start;
        job->growth = job->input.size - (size_t)ktz_min64(original, job->input.size);
    }
    KTZ_TRY(ktz_far_stage_split(&writer->far_stage, writer->filling));
    ktz_pool_submit(&writer->pool, writer->filling);
    writer->filling = NULL;
    return KTZ_OK;
}

/* A job's buffer doubles while it is small, so that a small input takes little memory. Beyond 4 MiB
 * it gets its full size at once. */
static bool reserve_input(ktz_buffer *input, size_t more, size_t job_size)
{
    if (input->size + more <= input->capacity) {
        return true;
    }
    const size_t doubled = ktz_min(2 * (input->size + more), job_size);
    return ktz_buffer_reserve(input, doubled <= 4 * KTZ_MIB ? doubled : job_size);
}

static ktz_status begin_job(ktz_writer *writer)
{
    while (ktz_pool_full(&writer->pool) || ktz_pool_has_result(&writer->pool)) {
        KTZ_TRY(write_oldest_job(writer));
    }
    writer->filling = ktz_pool_new_job(&writer->pool);
    return writer->filling != NULL ? KTZ_OK
                                   : ktz_fail_status(&writer->progress.error, KTZ_ERR_MEMORY);
}

static ktz_status queue_input(void *context, const uint8_t *data, size_t size)
{
    ktz_writer *writer = context;
    const size_t job_size = writer->settings.job_size;
    while (size > 0) {
        KTZ_TRY(ktz_progress_tick(&writer->progress));
        if (writer->filling == NULL) {
            KTZ_TRY(begin_job(writer));
        }
        ktz_job *job = writer->filling;
        const size_t step = ktz_min(size, job_size - job->input.size);
        /* Once the stage runs, the input is known to be long, so a buffer need not start small. */
        const size_t expected = writer->far_stage.running ? job_size - job->input.size : step;
        if (!reserve_input(&job->input, expected, job_size) ||
            !ktz_buffer_append(&job->input, data, step)) {
            return ktz_fail_status(&writer->progress.error, KTZ_ERR_MEMORY);
        }
        data += step;
        size -= step;
        if (job->input.size == job_size) {
            KTZ_TRY(submit_job(writer));
        }
    }
    return KTZ_OK;
}

static ktz_status drain_jobs(ktz_writer *writer)
{
    if (writer->filling != NULL) {
        KTZ_TRY(submit_job(writer));
    }
    ktz_far_stage_end(&writer->far_stage);
    while (writer->pool.oldest != NULL) {
        KTZ_TRY(write_oldest_job(writer));
    }
    return KTZ_OK;
}

static ktz_status append_attachment(ktz_writer *writer, uint32_t tag, const void *data, size_t size)
{
    attachment *items = KTZ_ARRAY_ITEMS(writer->attachments, attachment);
    size_t i = 0;
    while (i < writer->attachments.count && items[i].tag != tag) {
        i++;
    }
    attachment *target = i < writer->attachments.count
                             ? &items[i]
                             : ktz_array_push(&writer->attachments, sizeof *target);
    if (target == NULL || !ktz_buffer_append(&target->data, data, size)) {
        return ktz_fail_status(&writer->progress.error, KTZ_ERR_MEMORY);
    }
    target->tag = tag;
    return KTZ_OK;
}

static ktz_status finish_stream(ktz_writer *writer)
{
    KTZ_TRY(ktz_deflate_stage_finish(&writer->deflate_stage));
    KTZ_TRY(drain_jobs(writer));
    for (size_t i = 0; i < writer->attachments.count; i++) {
        const attachment *next = KTZ_ARRAY_ITEMS(writer->attachments, attachment) + i;
        writer->channel = (channel){.attachment = next};
        KTZ_TRY(queue_input(writer, next->data.data, next->data.size));
        KTZ_TRY(drain_jobs(writer));
    }
    ktz_pool_close(&writer->pool); /* frees memory before the last parity needs it */
    KTZ_TRY(ktz_far_stage_make_hint(&writer->far_stage, &writer->hint));
    KTZ_TRY(ktz_frame_writer_finish(&writer->frame_writer, writer->submitted, &writer->hint));
    writer->finished = true;
    ktz_progress_finish(&writer->progress);
    return KTZ_OK;
}

static ktz_status begin_call(const ktz_writer *writer, const void *data, size_t size,
                             ktz_error *error)
{
    if (writer == NULL) {
        return ktz_fail_status(error, KTZ_ERR_USAGE);
    }
    KTZ_TRY(ktz_export_error(writer->status, &writer->progress.error, error));
    if (writer->finished) {
        return KTZ_FAIL(error, KTZ_ERR_USAGE, 0, "the stream is already finished");
    }
    return data == NULL && size > 0 ? ktz_fail_status(error, KTZ_ERR_USAGE) : KTZ_OK;
}

static ktz_status end_call(ktz_writer *writer, ktz_status status, ktz_error *error)
{
    writer->status = status;
    if (status != KTZ_OK && writer->pool.ready) {
        ktz_pool_clear(&writer->pool);
    }
    return ktz_export_error(status, &writer->progress.error, error);
}

ktz_status ktz_writer_write(ktz_writer *writer, const void *data, size_t size, ktz_error *error)
{
    KTZ_TRY(begin_call(writer, data, size, error));
    const ktz_status status = writer->settings.deflate_effort != 0
                                  ? ktz_deflate_stage_write(&writer->deflate_stage, data, size)
                                  : queue_input(writer, data, size);
    return end_call(writer, status, error);
}

ktz_status ktz_writer_attach(ktz_writer *writer, uint32_t tag, const void *data, size_t size,
                             ktz_error *error)
{
    KTZ_TRY(begin_call(writer, data, size, error));
    return end_call(writer, append_attachment(writer, tag, data, size), error);
}

ktz_status ktz_writer_finish(ktz_writer *writer, ktz_error *error)
{
    KTZ_TRY(begin_call(writer, NULL, 0, error));
    return end_call(writer, finish_stream(writer), error);
}

void ktz_writer_stats(const ktz_writer *writer, ktz_stats *stats)
{
    if (writer != NULL) {
        ktz_export_struct(stats, &writer->progress.stats, sizeof(ktz_stats));
    }
}

void ktz_writer_free(ktz_writer *writer)
{
    if (writer == NULL) {
        return;
    }
    ktz_deflate_stage_free(&writer->deflate_stage);
    ktz_pool_recycle(&writer->pool, writer->filling);
    ktz_pool_close(&writer->pool);
    ktz_far_stage_free(&writer->far_stage);
    ktz_buffer_free(&writer->hint);
    ktz_frame_writer_free(&writer->frame_writer);
    for (size_t i = 0; i < writer->attachments.count; i++) {
        ktz_buffer_free(&KTZ_ARRAY_ITEMS(writer->attachments, attachment)[i].data);
    }
    ktz_array_free(&writer->attachments);
    free(writer);
}
