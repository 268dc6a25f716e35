#include "codec/write/far_stage.h"

#include "codec/write/block_encoder.h"

#include <stdio.h>

/* A shorter input is never searched. */
#define SHORT_INPUT_MIN (64 * KTZ_KIB)

/* A guarded level searches any longer input. The level below it does, since that may take several
 * codewords, and the guard compares only what the search has left. */
#define GUARDED_INPUT_MIN (2 * KTZ_MIB)

/* The shortest copy worth a reference if the method may see its source after all. */
#define DISTANT_LENGTH 256

static uint64_t splitter_memory(const ktz_settings *settings)
{
    return ktz_splitter_memory(settings->far_effort, settings->reach, settings->job_size);
}

uint64_t ktz_far_stage_least_memory(const ktz_settings *settings, const ktz_memory_demand *demand)
{
    const uint64_t memory = settings->reach != 0 ? splitter_memory(settings) : 0;
    return memory - ktz_min64(demand->arena, memory);
}

ktz_thread_budget ktz_far_stage_constrain(const ktz_far_stage *stage, ktz_thread_budget budget)
{
    if (stage->running) {
        budget.threads = (uint32_t)ktz_min(budget.threads, stage->most.threads);
        budget.jobs = (uint32_t)ktz_min(budget.jobs, stage->most.jobs);
    }
    return budget;
}

static void share_memory(ktz_far_stage *stage)
{
    const ktz_memory_demand *demand = stage->demand;
    const uint64_t limit = stage->pool->progress->options.memory_limit;
    ktz_thread_budget budget = ktz_thread_budget_for(stage->resources, demand);
    const uint64_t available = ktz_available_memory(budget.threads);
    const uint64_t total = limit != 0 ? ktz_min64(limit, available) : available;
    const uint64_t table = splitter_memory(stage->settings);
    /* The caller may have asked for more threads than seem to fit. The table then takes no more
     * from them than it needs itself. */
    const uint64_t room = ktz_max64(total, ktz_memory_for_budget(demand, budget));
    while (ktz_memory_for_budget(demand, budget) + table > room && budget.jobs > 1) {
        budget.jobs--;
        budget.threads = (uint32_t)ktz_min(budget.threads, budget.jobs);
    }
    const uint64_t work = ktz_memory_for_budget(demand, budget);
    stage->most = budget;
    stage->takes_turns = work + table > room;
    const uint64_t taken =
        work + (stage->takes_turns ? ktz_far_stage_least_memory(stage->settings, demand) : table);
    ktz_history_set_budget(&stage->splitter.history,
                           ktz_min64(total - ktz_min64(taken, total), available / 4));
    ktz_pool_set_budget(stage->pool, ktz_far_stage_constrain(stage, stage->pool->budget));
}

/* An input of less than one segment is left to the method, and so costs nothing here, unless it may
 * take several codewords. Another reach than the default is taken as a wish to have the stage in
 * any case. */
static bool is_worth_starting(const ktz_settings *settings, size_t first_job_size)
{
    return settings->reach != 0 &&
           (first_job_size >= settings->params.segment_size ||
            (settings->fills_codewords && first_job_size > settings->params.codeword_size) ||
            (settings->guard.rival_count > 0 && first_job_size > GUARDED_INPUT_MIN) ||
            settings->reach != KTZ_REACH_DEFAULT ||
            (settings->far_effort->searches_short_input && first_job_size >= SHORT_INPUT_MIN));
}

static void start(ktz_far_stage *stage, bool last)
{
    const ktz_settings *settings = stage->settings;
    const bool plans_codewords = settings->method->variable_to_fixed && !settings->fills_codewords;
    stage->effort = *settings->far_effort;
    if (settings->params.segment_size < settings->job_size) {
        /* The method cannot see a job's other segments. */
        stage->effort.near_length = stage->effort.far_length;
    }
    if (settings->fills_codewords) {
        stage->effort.distant_from = (uint32_t)settings->params.codeword_size;
        stage->effort.distant_length = (uint32_t)ktz_min(DISTANT_LENGTH, stage->effort.near_length);
    }
    ktz_splitter_open(
        &stage->splitter, &stage->effort, settings->reach,
        (ktz_block_sizes){.job_size = settings->job_size,
                          .segment_size = settings->params.segment_size,
                          .stored_size = settings->stored_size,
                          .codeword_size = plans_codewords ? settings->params.codeword_size : 0});
    stage->splitter.sections = stage->sections;
    stage->running = true;
    if (!last) {
        share_memory(stage);
    }
}

static void warn_if_starved(ktz_far_stage *stage)
{
    const ktz_splitter *splitter = &stage->splitter;
    const bool table_lost = splitter->table.slots == NULL && splitter->table.parked.slots == NULL;
    if (stage->warned || (splitter->history.dropped_end == 0 && !table_lost)) {
        return;
    }
    const int failure = splitter->history.file.failure;
    char message[320];
    (void)snprintf(message, sizeof message,
                   "fewer far repeats will be found: their history does not fit in memory, nor in "
                   "%.80s (%s)",
                   ktz_spill_folder(), ktz_system_reason_of(failure).text);
    stage->warned = true;
    ktz_progress_warn(stage->pool->progress, message);
}

ktz_status ktz_far_stage_split(ktz_far_stage *stage, ktz_job *job)
{
    const bool last = job->input.size < stage->settings->job_size;
    if (stage->running) {
        warn_if_starved(stage);
    } else if (!stage->ended && is_worth_starting(stage->settings, job->input.size)) {
        start(stage, last);
    } else {
        stage->ended = true;
        return KTZ_OK;
    }
    job->original_offset = stage->splitter.original_offset;
    job->kept_offset = stage->splitter.kept_offset;
    if (!ktz_splitter_split(&stage->splitter, &job->input, last, &job->references, &job->parts)) {
        return ktz_fail_status(&stage->pool->progress->error, KTZ_ERR_MEMORY);
    }
    if (last) {
        ktz_far_stage_end(stage);
    } else if (stage->takes_turns) {
        ktz_splitter_park(&stage->splitter);
        job->frees_arena = true;
    } else if (!ktz_splitter_has_packed(&stage->splitter, job->kept_offset, job->input.size)) {
        ktz_history_set_aside(&stage->splitter.history, job->input.size, &job->kept_copy);
    }
    return KTZ_OK;
}

/* Marks the kept bytes that the job's blocks copy from earlier blocks. */
static bool mark_copies(ktz_copy_marks *marks, const ktz_job *job)
{
    const ktz_reference *references = KTZ_ARRAY_ITEMS(job->references, ktz_reference);
    const ktz_encoded_block *block = KTZ_ARRAY_ITEMS(job->blocks, ktz_encoded_block);
    size_t block_start = 0;
    for (size_t i = 0; i < job->references.count; i++) {
        const ktz_reference *next = &references[i];
        for (; next->position >= block_start + block->frame.size; block++) {
            block_start += block->frame.size;
        }
        const uint64_t end = ktz_min64(next->source + next->length, block->frame.far.kept_offset);
        if (next->kind == KTZ_STRETCH_COPY && next->source < end &&
            !ktz_copy_marks_add(marks, next->source, end)) {
            return false;
        }
    }
    return true;
}

ktz_status ktz_far_stage_retire(ktz_far_stage *stage, ktz_job *job)
{
    stage->has_hint |=
        job->parts.count > 0 && job->original_offset > 0 && stage->settings->cell == 0;
    if (!mark_copies(&stage->marks, job)) {
        return ktz_fail_status(&stage->pool->progress->error, KTZ_ERR_MEMORY);
    }
    ktz_history *history = &stage->splitter.history;
    if (stage->running && job->kept_copy.size > 0) {
        ktz_history_add_filled(history, job->kept_offset, &job->kept_copy);
    } else if (stage->running &&
               !ktz_splitter_has_packed(&stage->splitter, job->kept_offset, job->input.size)) {
        ktz_history_add(history, job->kept_offset, job->input.data, job->input.size, NULL);
    }
    ktz_buffer_free(&job->kept_copy);
    if (stage->takes_turns) {
        ktz_array_free(&job->references);
        ktz_buffer_free(&job->tables);
    }
    return KTZ_OK;
}

void ktz_far_stage_end(ktz_far_stage *stage)
{
    if (stage->running) {
        ktz_splitter_free(&stage->splitter);
    }
    stage->running = false;
    stage->ended = true;
}

ktz_status ktz_far_stage_make_hint(ktz_far_stage *stage, ktz_buffer *hint)
{
    return !stage->has_hint || ktz_copy_marks_store(&stage->marks, hint)
               ? KTZ_OK
               : ktz_fail_status(&stage->pool->progress->error, KTZ_ERR_MEMORY);
}

void ktz_far_stage_free(ktz_far_stage *stage)
{
    ktz_far_stage_end(stage);
    ktz_copy_marks_free(&stage->marks);
}
