#include "codec/read/sources.h"

#include "codec/read/hint_loader.h"

/* Any 1 MiB that ktz writes needs at most four blocks, and a block has at most 256 MiB. The rations
 * are twice that. */
#define CREDIT_BASE ((int64_t)2 << 30)
#define CREDIT_PER_BYTE 2048
/* The least that reading a source counts for, however short it is. */
#define READ_COST_MIN (64 * KTZ_KIB)

void ktz_sources_renew_credit(ktz_sources *sources)
{
    sources->credit = CREDIT_BASE;
}

void ktz_sources_earn_credit(ktz_sources *sources, size_t size)
{
    const int64_t saved = sources->credit < CREDIT_BASE ? sources->credit : CREDIT_BASE;
    sources->credit = saved + (int64_t)size * CREDIT_PER_BYTE;
}

bool ktz_sources_must_keep(const ktz_reader *reader, const ktz_job_block *block)
{
    return reader->iterator.keeps_sources && block->kind == KTZ_JOB_BLOCK_CONTENT &&
           block->frame.far.reach != 0;
}

/* Forgets the hint, and with it the history, whose offsets depend on it. */
static void forget_kept_bytes(ktz_sources *sources)
{
    ktz_history_clear(&sources->history);
    ktz_copy_hint_free(&sources->hint);
}

static ktz_status enter_stream(ktz_reader *reader, const ktz_job_block *block)
{
    ktz_sources *sources = &reader->sources;
    if (sources->stream != block->stream) {
        forget_kept_bytes(sources);
        sources->stream = block->stream;
        sources->hint_sought = false;
    }
    if (sources->hint_sought || block->frame.far.reach == 0 ||
        !ktz_input_can_seek(&reader->input) || reader->iterator.salvaging) {
        return KTZ_OK;
    }
    sources->hint_sought = true;
    return ktz_load_copy_hint(&reader->input, block->compressed_offset,
                              &sources->compressed_hint_floor, &sources->hint);
}

ktz_status ktz_sources_enter(ktz_reader *reader, const ktz_job_block *block)
{
    KTZ_TRY(enter_stream(reader, block));
    ktz_sources *sources = &reader->sources;
    const ktz_descriptor *far = &block->frame.far;
    const uint64_t start = ktz_copy_hint_pack(&sources->hint, far->kept_offset);
    const uint64_t lowest = far->kept_offset - ktz_min64(far->reach, far->kept_offset);
    ktz_history_move_to(&sources->history, start,
                        ktz_copy_hint_pack(&sources->hint, far->kept_offset + far->kept_size),
                        start - ktz_copy_hint_pack(&sources->hint, lowest));
    /* A seek can still go back to the first block of the job. */
    const ktz_job_block *first = KTZ_ARRAY_ITEMS(reader->pool.oldest->blocks, ktz_job_block);
    if (first->kind == KTZ_JOB_BLOCK_CONTENT) {
        const uint64_t kept_offset = first->frame.far.kept_offset;
        ktz_source_list_expire(&sources->list, first->stream,
                               kept_offset - ktz_min64(first->frame.far.reach, kept_offset));
    }
    return KTZ_OK;
}

/* Adds a decoded block's listed bytes to the history. If the block is alone in its job, and wholly
 * listed, the job may lose its output. */
static void add_to_history(ktz_reader *reader, ktz_job *job, const ktz_job_block *block)
{
    ktz_sources *sources = &reader->sources;
    const ktz_descriptor *far = &block->frame.far;
    const uint8_t *kept = job->output.data + block->output_index;
    const uint64_t end = far->kept_offset + far->kept_size;
    for (ktz_copied_range range = ktz_copy_hint_find(&sources->hint, far->kept_offset);
         range.start < end; range = ktz_copy_hint_find(&sources->hint, range.end)) {
        const uint64_t start = ktz_max64(range.start, far->kept_offset);
        const size_t size = (size_t)(ktz_min64(range.end, end) - start);
        const bool whole = job->blocks.count == 1 && size == far->kept_size;
        ktz_history_add(&sources->history, range.packed + (start - range.start),
                        kept + (start - far->kept_offset), size, whole ? &job->output : NULL);
        if (range.end >= end) {
            break;
        }
    }
}

static void mark_failed(ktz_reader *reader, const ktz_job_block *block)
{
    ktz_source_block *listed =
        ktz_source_list_find(&reader->sources.list, block->stream, block->frame.far.kept_offset);
    if (listed != NULL && listed->compressed_offset == block->compressed_offset) {
        listed->failed = true;
    }
}

ktz_status ktz_sources_pass(ktz_reader *reader, ktz_job_block *block)
{
    if (block->passed || block->kind != KTZ_JOB_BLOCK_CONTENT) {
        return KTZ_OK;
    }
    const bool must_keep = ktz_sources_must_keep(reader, block);
    if (must_keep) {
        KTZ_TRY(ktz_pool_wait(&reader->pool));
        if (!ktz_is_fault(block->status)) {
            KTZ_TRY(ktz_decode_status(block, &reader->progress.error));
        }
    }
    block->passed = true;
    KTZ_TRY(ktz_sources_enter(reader, block));
    ktz_job *job = reader->pool.oldest;
    if (block->frame.far.reach == 0 || block->released || !ktz_pool_has_result(&reader->pool) ||
        job->status != KTZ_OK) {
        return KTZ_OK;
    }
    if (block->status == KTZ_OK) {
        add_to_history(reader, job, block);
    } else if (ktz_is_fault(block->status)) {
        mark_failed(reader, block);
    }
    return KTZ_OK;
}

/* As ktz_history_find, for kept offsets. */
static ktz_kept_view find_in_history(ktz_sources *sources, uint64_t kept_offset)
{
    const ktz_copied_range range = ktz_copy_hint_find(&sources->hint, kept_offset);
    if (kept_offset < range.start) {
        return (ktz_kept_view){NULL, kept_offset, range.start};
    }
    const uint64_t packed = range.packed + (kept_offset - range.start);
    const ktz_kept_view view = ktz_history_find(&sources->history, packed);
    return (ktz_kept_view){view.data != NULL ? view.data + (packed - view.start) : NULL,
                           kept_offset,
                           kept_offset + ktz_min64(view.end - packed, range.end - kept_offset)};
}

ktz_kept_view ktz_sources_find(ktz_reader *reader, const ktz_job_block *block, uint64_t kept_offset)
{
    const ktz_descriptor *far = &block->frame.far;
    if (kept_offset >= far->kept_offset && !block->released) {
        return (ktz_kept_view){reader->pool.oldest->output.data + block->output_index,
                               far->kept_offset, far->kept_offset + far->kept_size};
    }
    ktz_kept_view view = find_in_history(&reader->sources, kept_offset);
    view.end = kept_offset < far->kept_offset ? ktz_min64(view.end, far->kept_offset) : view.end;
    return view;
}

uint64_t ktz_sources_known_lost(ktz_reader *reader, const ktz_job_block *block,
                                uint64_t kept_offset)
{
    const ktz_kept_view view = ktz_sources_find(reader, block, kept_offset);
    if (view.data != NULL) {
        return 0;
    }
    if (!ktz_input_can_seek(&reader->input)) {
        return kept_offset < reader->sources.history.dropped_end ? 0 : view.end - kept_offset;
    }
    const ktz_source_block *next =
        ktz_source_list_find(&reader->sources.list, block->stream, kept_offset);
    uint64_t end = UINT64_MAX;
    if (next != NULL && next->kept_offset > kept_offset) {
        end = next->kept_offset;
    } else if (next != NULL) {
        end = next->failed ? next->kept_offset + next->kept_size : kept_offset;
    }
    return ktz_min64(end, view.end) - kept_offset;
}

static ktz_status fail_lost(ktz_reader *reader, const ktz_job_block *block)
{
    return KTZ_FAIL(&reader->progress.error, KTZ_ERR_CORRUPT, block->compressed_offset,
                    "the block at offset %" PRIu64
                    " repeats data whose first copy is damaged or missing",
                    block->compressed_offset);
}

static ktz_status fail_no_room(ktz_reader *reader, const ktz_job_block *block)
{
    const int failure = reader->sources.history.file.failure;
    const ktz_system_reason reason = ktz_system_reason_of(failure);
    return KTZ_FAIL(&reader->progress.error, KTZ_ERR_HISTORY, block->compressed_offset,
                    "far repeats in a pipe need up to %" PRIu64
                    " MiB of memory or of space in %.48s (%.40s)"
                    ": read from a file instead, set TMPDIR, or allow more memory",
                    (block->frame.far.reach + KTZ_MIB - 1) / KTZ_MIB, ktz_spill_folder(),
                    failure != 0 ? reason.text : "too many gaps");
}

/* Sets *state to that of an iterator just before the block with this kept offset, and *range to the
 * block's kept bytes. */
static ktz_status locate(ktz_reader *reader, const ktz_job_block *block, uint64_t kept_offset,
                         ktz_stream_state *state, ktz_kept_view *range)
{
    const ktz_source_block *listed =
        ktz_source_list_find(&reader->sources.list, block->stream, kept_offset);
    if (listed != NULL && listed->kept_offset <= kept_offset) {
        *range =
            (ktz_kept_view){NULL, listed->kept_offset, listed->kept_offset + listed->kept_size};
        *state = (ktz_stream_state){.phase = listed->first ? KTZ_PHASE_BETWEEN : KTZ_PHASE_INSIDE,
                                    .compressed_offset = listed->compressed_offset,
                                    .streams = listed->stream + !listed->first,
                                    .stream_id = block->frame.stream_id,
                                    .parity = (block->frame.flags & KTZ_FLAG_PARITY) != 0,
                                    .stream_original_offset = listed->original_offset,
                                    .compressed_stripe_floor = listed->compressed_stripe_floor};
        return listed->failed ? fail_lost(reader, block) : KTZ_OK;
    }
    range->end = listed != NULL ? ktz_min64(range->end, listed->kept_offset) : range->end;
    /* Salvage has passed all earlier blocks, so one that is not listed is lost. */
    if (reader->iterator.salvaging) {
        return fail_lost(reader, block);
    }
    KTZ_TRY(ktz_reader_load_index(reader, false));
    const ktz_index_frame *indexed =
        ktz_index_find_kept(&reader->index, block->stream, kept_offset);
    if (indexed == NULL || indexed->compressed_offset > block->compressed_offset) {
        return fail_lost(reader, block);
    }
    *range = (ktz_kept_view){NULL, indexed->kept_offset, indexed->kept_offset + indexed->kept_size};
    *state = ktz_index_state_before(&reader->index, indexed);
    return KTZ_OK;
}

/* Moves the kept bytes of the block that is being delivered out of its job. They are then a source
 * like any other. */
static void release_block(ktz_reader *reader, ktz_job_block *block)
{
    ktz_job *job = reader->pool.oldest;
    if (!block->released && job->blocks.count == 1) {
        add_to_history(reader, job, block);
        block->released = true;
        ktz_buffer_free(&job->output);
        ktz_buffer_free(&job->input);
    }
}

static ktz_status spend_credit(ktz_reader *reader, const ktz_job_block *block, uint64_t cost)
{
    if ((int64_t)cost > reader->sources.credit) {
        return KTZ_FAIL(&reader->progress.error, KTZ_ERR_CORRUPT, block->compressed_offset,
                        "invalid block at offset %" PRIu64
                        ": its references need too many other blocks",
                        block->compressed_offset);
    }
    reader->sources.credit -= (int64_t)cost;
    return KTZ_OK;
}

/* Reads the next frame, and charges for that, if need be on debt. A frame that lies intact in the
 * window costs only its length. Otherwise the window's bytes count, before and after, since the old
 * ones may have to be repaired again and the new ones may just have been. They also count if the
 * main iterator has tried a repair, which it now forgets. */
static ktz_status read_and_charge(ktz_reader *reader, ktz_frame_iterator *iterator, ktz_item *item)
{
    const ktz_input *input = &reader->input;
    const uint64_t compressed_base = input->compressed_base;
    const size_t held = input->window.size;
    const ktz_status status = ktz_frame_iterator_next(iterator, 0, item);
    const bool moved = input->compressed_base != compressed_base || input->window.size != held;
    const bool repaired = iterator->repair.compressed_handled_end != 0 ||
                          reader->iterator.repair.compressed_handled_end != 0;
    const uint64_t cost = status != KTZ_OK || moved || repaired
                              ? (uint64_t)held + input->window.size
                              : item->compressed_size;
    reader->sources.credit -= (int64_t)ktz_max64(cost, READ_COST_MIN);
    return status;
}

/* Reads the frame at the iterator into fetched->job. */
static ktz_status read_source(ktz_reader *reader, const ktz_job_block *block,
                              ktz_frame_iterator *iterator, ktz_fetched *fetched)
{
    const ktz_kept_view *range = &fetched->view;
    KTZ_TRY(spend_credit(reader, block, range->end - range->start));
    ktz_item item;
    KTZ_TRY(read_and_charge(reader, iterator, &item));
    const ktz_descriptor *far = &item.frame.far;
    if (item.kind != KTZ_ITEM_FRAME || !ktz_kind_is_block(item.frame.kind) ||
        item.frame.stream_id != block->frame.stream_id || far->reach == 0 ||
        far->kept_offset != range->start || far->kept_size != range->end - range->start) {
        return fail_lost(reader, block);
    }
    KTZ_TRY(spend_credit(reader, block, far->table_size));
    KTZ_TRY(ktz_reader_budget_for_block(reader, &item));
    const ktz_job_block source = {
        .frame = item.frame, .compressed_offset = item.compressed_offset, .stream = block->stream};
    fetched->job = ktz_pool_new_job(&reader->pool);
    if (fetched->job == NULL || !ktz_decode_add_block(fetched->job, source, item.payload)) {
        return ktz_fail_status(&reader->progress.error, KTZ_ERR_MEMORY);
    }
    ktz_input_shrink(&reader->input, iterator->state.compressed_offset);
    return KTZ_OK;
}

static ktz_status decode_source(ktz_reader *reader, const ktz_job_block *block,
                                ktz_stream_state state, ktz_fetched *fetched)
{
    ktz_frame_iterator iterator = ktz_reader_side_iterator(reader);
    ktz_frame_iterator_jump(&iterator, state);
    const ktz_status status = read_source(reader, block, &iterator, fetched);
    ktz_reader_end_side_iterator(reader, &iterator);
    KTZ_TRY(status);
    reader->progress.stats.blocks++;
    KTZ_TRY(ktz_pool_run_aside(&reader->pool, fetched->job));
    const ktz_job_block *source = KTZ_ARRAY_ITEMS(fetched->job->blocks, ktz_job_block);
    if (ktz_is_fault(source->status)) {
        mark_failed(reader, source);
    }
    return ktz_decode_status(source, &reader->progress.error);
}

ktz_status ktz_sources_fetch(ktz_reader *reader, ktz_job_block *block, uint64_t kept_offset,
                             ktz_fetched *fetched)
{
    ktz_sources *sources = &reader->sources;
    *fetched = (ktz_fetched){
        .view = {NULL, kept_offset, ktz_sources_find(reader, block, kept_offset).end}};
    if (!ktz_input_can_seek(&reader->input)) {
        return kept_offset < sources->history.dropped_end ? fail_no_room(reader, block)
                                                          : fail_lost(reader, block);
    }
    ktz_stream_state state;
    KTZ_TRY(locate(reader, block, kept_offset, &state, &fetched->view));
    sources->decodes_again = true;
    ktz_reader_share_memory(reader);
    /* A hint that leaves these bytes out is wrong. No hint lists a block's own kept bytes, which
     * the history must hold once the block is released. */
    if (ktz_copy_hint_is_loaded(&sources->hint) &&
        (sources->releases_block ||
         kept_offset < ktz_copy_hint_find(&sources->hint, kept_offset).start)) {
        forget_kept_bytes(sources);
    }
    if (sources->releases_block) {
        release_block(reader, block);
        ktz_pool_free_idle(&reader->pool);
    }
    const ktz_status status = decode_source(reader, block, state, fetched);
    if (status == KTZ_OK) {
        fetched->view.data = fetched->job->output.data;
    } else {
        ktz_pool_recycle(&reader->pool, fetched->job);
        fetched->job = NULL;
    }
    return status;
}

void ktz_sources_put_back(ktz_reader *reader, ktz_fetched *fetched)
{
    if (fetched->job != NULL) {
        add_to_history(reader, fetched->job, KTZ_ARRAY_ITEMS(fetched->job->blocks, ktz_job_block));
        ktz_pool_recycle(&reader->pool, fetched->job);
        fetched->job = NULL;
        ktz_reader_share_memory(reader);
    }
}

void ktz_sources_free(ktz_sources *sources)
{
    ktz_history_free(&sources->history);
    ktz_copy_hint_free(&sources->hint);
    ktz_source_list_free(&sources->list);
}
