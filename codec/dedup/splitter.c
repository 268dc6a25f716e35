#include "codec/dedup/splitter.h"

/* A shorter remnant of a candidate is not worth a reference. With this, a table is never much
 * longer than the bytes that it replaces. */
#define REFERENCE_MIN 16
/* How often the parts are planned at most. */
#define PLAN_ROUNDS 3

size_t ktz_splitter_memory(const ktz_far_effort *effort, uint64_t reach, size_t job_size)
{
    return ktz_anchor_table_memory(effort, reach, job_size) + ktz_matcher_memory(job_size);
}

void ktz_splitter_open(ktz_splitter *splitter, const ktz_far_effort *effort, uint64_t reach,
                       ktz_block_sizes sizes)
{
    *splitter = (ktz_splitter){.sizes = sizes,
                               .matcher = {.effort = effort,
                                           .cpu = ktz_cpu_detect(),
                                           .reach = reach,
                                           .history = &splitter->history,
                                           .packed = &splitter->packed,
                                           .table = &splitter->table}};
}

/* The parts depend on the references, and the references that are allowed depend on the parts. */
static bool choose_references(ktz_splitter *splitter, const ktz_job_plan *plan, const uint8_t *data,
                              ktz_array *references, ktz_array *parts)
{
    if (!ktz_source_limit_cut(&splitter->limit, plan, &splitter->matcher.candidates, references)) {
        return false;
    }
    for (size_t round = 0; round < PLAN_ROUNDS; round++) {
        if (!ktz_plan_parts(parts, plan->sizes, data, plan->size, references) ||
            !ktz_source_limit_apply(&splitter->limit, plan, references)) {
            return false;
        }
        if (ktz_parts_measure(parts, references) <= plan->sizes->stored_size / 4) {
            break;
        }
    }
    return true;
}

/* The kept offset of a source, which may be a provisional one in the job. `references` are the
 * final ones so far. */
static uint64_t settle_source(const ktz_job_plan *plan, const ktz_array *references,
                              uint64_t source)
{
    const size_t count =
        source < plan->kept_offset
            ? 0
            : ktz_references_before(references, (size_t)(source - plan->kept_offset));
    if (count == 0) {
        return source;
    }
    const ktz_reference *last = KTZ_ARRAY_ITEMS(*references, ktz_reference) + count - 1;
    return source - (last->position + last->length - last->kept_before);
}

/* Gives each reference its final form: it is joined to the one before if it can be, and removed if
 * it is too short or out of reach. */
static void settle_references(const ktz_job_plan *plan, uint64_t reach, ktz_array *references)
{
    ktz_reference *list = KTZ_ARRAY_ITEMS(*references, ktz_reference);
    const size_t count = references->count;
    size_t removed = 0;
    references->count = 0;
    for (size_t i = 0; i < count; i++) {
        ktz_reference next = list[i];
        next.kept_before = next.position - (uint32_t)removed;
        if (next.kind == KTZ_STRETCH_COPY) {
            next.source = settle_source(plan, references, next.source);
            if (plan->kept_offset + next.kept_before - next.source > reach) {
                continue;
            }
        }
        const bool continues =
            references->count > 0 && ktz_reference_continues(&list[references->count - 1], &next);
        if (continues && (plan->original_offset + next.position) % KTZ_PIECE != 0 &&
            next.position % plan->sizes->segment_size != 0) {
            list[references->count - 1].length += next.length;
        } else if (continues || next.length >= REFERENCE_MIN) {
            list[references->count++] = next;
        } else {
            continue;
        }
        removed += next.length;
    }
}

/* Computes the copies' checksums, and moves the kept bytes together. */
static void remove_references(ktz_buffer *input, uint64_t original_offset, ktz_array *references)
{
    ktz_reference *list = KTZ_ARRAY_ITEMS(*references, ktz_reference);
    const size_t size = input->size;
    for (size_t i = 0; i < references->count; i++) {
        ktz_reference *next = &list[i];
        if (next->kind == KTZ_STRETCH_COPY) {
            next->check = ktz_copy_check(original_offset + next->position,
                                         input->data + next->position, next->length);
        }
        const size_t gap_start = next->position + next->length;
        const size_t gap_end = i + 1 < references->count ? next[1].position : size;
        memmove(input->data + next->kept_before, input->data + gap_start, gap_end - gap_start);
        input->size -= next->length;
    }
}

/* Forgets what the next job cannot reach, and packs or lends this one's kept bytes. */
static void remember(ktz_splitter *splitter, uint64_t start, const ktz_buffer *kept)
{
    ktz_history *history = &splitter->history;
    ktz_packed_history *packed = &splitter->packed;
    const uint64_t reach = splitter->matcher.reach;
    const uint64_t end = start + kept->size;
    const uint64_t budget = history->budget + ktz_packed_memory(packed);
    ktz_history_move_to(history, end, UINT64_MAX, reach);
    ktz_packed_forget_before(packed, end - ktz_min64(reach, end));
    const uint64_t used = history->used + ktz_packed_memory(packed);
    if (!ktz_packed_add(packed, start, kept->data, kept->size, budget - ktz_min64(used, budget))) {
        ktz_history_lend(history, start, kept->data, kept->size);
    }
    if (history->budget + ktz_packed_memory(packed) != budget) {
        ktz_history_set_budget(history, budget - ktz_packed_memory(packed));
    }
}

bool ktz_splitter_has_packed(ktz_splitter *splitter, uint64_t kept_offset, size_t kept_size)
{
    return kept_size > 0 &&
           ktz_packed_find(&splitter->packed, kept_offset + kept_size - 1).data != NULL;
}

bool ktz_splitter_split(ktz_splitter *splitter, ktz_buffer *input, bool last, ktz_array *references,
                        ktz_array *parts)
{
    ktz_matcher *matcher = &splitter->matcher;
    const ktz_job_plan plan = {.sizes = &splitter->sizes,
                               .original_offset = splitter->original_offset,
                               .kept_offset = splitter->kept_offset,
                               .size = input->size,
                               .last = last,
                               .sections = splitter->sections,
                               .parts = parts};
    if (!ktz_anchor_table_prepare(&splitter->table, &splitter->history.file, matcher->effort,
                                  matcher->reach, splitter->sizes.job_size,
                                  plan.kept_offset + plan.size) ||
        !ktz_matcher_search(matcher, input->data, plan.size, plan.kept_offset) ||
        !choose_references(splitter, &plan, input->data, references, parts)) {
        return false;
    }
    settle_references(&plan, matcher->reach, references);
    (void)ktz_parts_measure(parts, references);
    remove_references(input, plan.original_offset, references);
    splitter->original_offset += plan.size;
    splitter->kept_offset += input->size;
    if (last) {
        return true;
    }
    ktz_matcher_settle(matcher, references, input->data, input->size, plan.kept_offset);
    remember(splitter, plan.kept_offset, input);
    return ktz_source_limit_advance(&splitter->limit, &plan, matcher->reach);
}

void ktz_splitter_park(ktz_splitter *splitter)
{
    ktz_anchor_table_park(&splitter->table, &splitter->history.file);
    ktz_matcher_free(&splitter->matcher);
}

void ktz_splitter_free(ktz_splitter *splitter)
{
    ktz_anchor_table_free(&splitter->table, &splitter->history.file);
    ktz_matcher_free(&splitter->matcher);
    ktz_source_limit_free(&splitter->limit);
    ktz_packed_free(&splitter->packed);
    ktz_history_free(&splitter->history);
}
