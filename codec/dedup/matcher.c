#include "codec/dedup/matcher.h"

#include "codec/dedup/anchors.h"

/* Anchors are found, hashed and looked up this many groups at a time, so that the table's slots can
 * be prefetched. */
#define STEP_GROUPS ((size_t)128)
#define STEP_ANCHORS (STEP_GROUPS * KTZ_ANCHORS_IN_GROUP)

/* How far after a match its alignment is tried again. */
#define RESUME_DISTANCE ((size_t)64)
/* Resuming stops while the job has more than one candidate for so many bytes. */
#define BYTES_PER_CANDIDATE ((size_t)64)

/* Shorter runs are left to the method. Longer ones would only use up the reach. */
#define RUN_MIN ((size_t)4096)

typedef struct ktz_entered_anchor {
    uint32_t position;
    uint32_t slot;
} entered_anchor;

typedef struct search {
    ktz_matcher *matcher;
    const uint8_t *data;
    size_t size;
    uint64_t kept_offset; /* of the job */
    size_t covered;       /* the end of the last candidate */
    size_t removed;       /* the bytes in all candidates */
    size_t end;           /* a copy stops here: at the next run, or at the end of the job */
    uint64_t source_end;  /* of the last copy, or UINT64_MAX if there is none */
    size_t near_tried;    /* a source in the job has been compared up to here, in vain */
    uint32_t near_rank;   /* only anchors of this rank or more try a source in the job */
    bool failed;          /* there was no memory */
} search;

typedef struct anchor_step {
    uint32_t positions[STEP_ANCHORS + 1];
    uint64_t hashes[STEP_ANCHORS];
    size_t count;
} anchor_step;

size_t ktz_matcher_memory(size_t job_size)
{
    return ktz_arena_cost(job_size / KTZ_ANCHOR_GROUP * KTZ_ANCHORS_IN_GROUP *
                          sizeof(entered_anchor));
}

/* Finds and hashes the anchors of one step from `start` on, whose keys end before `end`. Returns
 * where the step ends, which is `start` if too little is left. */
static size_t find_step(const ktz_matcher *matcher, const uint8_t *data, size_t start, size_t end,
                        anchor_step *step)
{
    const size_t groups =
        ktz_min((end - ktz_min(start + KTZ_ANCHOR_KEY, end)) / KTZ_ANCHOR_GROUP, STEP_GROUPS);
    step->count = ktz_find_anchors(matcher->cpu, data, start, groups, matcher->effort->anchor_bits,
                                   step->positions);
    const ktz_anchor_table table = *matcher->table;
    for (size_t i = 0; i < step->count; i++) {
        step->hashes[i] = ktz_anchor_hash(data + step->positions[i]);
        __builtin_prefetch(ktz_anchor_slot(&table, step->hashes[i]), 1);
    }
    return start + groups * KTZ_ANCHOR_GROUP;
}

/* ---- Comparing. No result depends on how the history is divided into chunks and pages. ---- */

/* As ktz_common_length, but quicker for long matches. */
static size_t length_after(const uint8_t *a, const uint8_t *b, size_t limit)
{
    const size_t stride = 256;
    size_t length = ktz_common_length(a, b, ktz_min(limit, stride));
    if (length < stride) {
        return length;
    }
    while (length + stride <= limit && memcmp(a + length, b + length, stride) == 0) {
        length += stride;
    }
    return length + ktz_common_length(a + length, b + length, limit - length);
}

/* How many of the bytes just before a and b agree, up to `limit`. */
static size_t length_before(const uint8_t *a, const uint8_t *b, size_t limit)
{
    size_t length = 0;
    for (; length + 8 <= limit; length += 8) {
        const uint64_t difference = ktz_load64(a - length - 8) ^ ktz_load64(b - length - 8);
        if (difference != 0) {
            return length + (63 - ktz_log2(difference)) / 8;
        }
    }
    while (length < limit && *(a - length - 1) == *(b - length - 1)) {
        length++;
    }
    return length;
}

static ktz_kept_view find_kept(const ktz_matcher *matcher, uint64_t offset)
{
    const ktz_kept_view view = ktz_history_find(matcher->history, offset);
    return view.data != NULL ? view : ktz_packed_find(matcher->packed, offset);
}

static size_t history_length_after(const ktz_matcher *matcher, const uint8_t *data, uint64_t source,
                                   size_t limit)
{
    size_t length = 0;
    for (bool whole = true; whole && length < limit;) {
        const ktz_kept_view view = find_kept(matcher, source + length);
        if (view.data == NULL) {
            break;
        }
        const size_t most = (size_t)ktz_min64(limit - length, view.end - source - length);
        const size_t same =
            length_after(data + length, view.data + (source + length - view.start), most);
        length += same;
        whole = same == most;
    }
    return length;
}

static size_t history_length_before(const ktz_matcher *matcher, const uint8_t *data,
                                    uint64_t source, size_t limit)
{
    size_t length = 0;
    for (bool whole = true; whole && length < limit;) {
        const ktz_kept_view view = find_kept(matcher, source - length - 1);
        if (view.data == NULL) {
            break;
        }
        const size_t available = (size_t)(source - length - view.start);
        const size_t most = ktz_min(limit - length, available);
        const size_t same = length_before(data - length, view.data + available, most);
        length += same;
        whole = same == most;
    }
    return length;
}

/* A match, as its extent on each side of the position where it was found. */
typedef struct match {
    size_t before, after;
} match;

static match compare_far(const search *state, size_t position, uint64_t source)
{
    const ktz_matcher *matcher = state->matcher;
    const uint64_t kept_here = state->kept_offset + position - state->removed;
    const uint64_t lowest = state->kept_offset - ktz_min64(matcher->reach, state->kept_offset);
    match found = {0};
    if (kept_here - source > matcher->reach) {
        return found;
    }
    const uint8_t *data = state->data + position;
    found.after =
        history_length_after(matcher, data, source,
                             (size_t)ktz_min64(state->end - position, state->kept_offset - source));
    if (found.after >= 8) {
        found.before = history_length_before(
            matcher, data, source, (size_t)ktz_min64(position - state->covered, source - lowest));
    }
    return found;
}

/* A source in the job must lie between two candidates, and end before its copy starts. */
static match compare_near(const search *state, size_t position, size_t source)
{
    const ktz_array *list = &state->matcher->candidates;
    const ktz_reference *candidates = KTZ_ARRAY_ITEMS(*list, ktz_reference);
    const size_t next = ktz_references_before(list, source + 1);
    const size_t gap_start =
        next > 0 ? candidates[next - 1].position + candidates[next - 1].length : 0;
    const size_t gap_end = next < list->count ? candidates[next].position : position;
    match found = {0};
    if (source < gap_start) {
        return found;
    }
    const uint8_t *data = state->data;
    found.after = length_after(data + position, data + source,
                               ktz_min(state->end - position, gap_end - source));
    const size_t room = ktz_min(position - state->covered, position - source - found.after);
    found.before = length_before(data + position, data + source, ktz_min(room, source - gap_start));
    return found;
}

/* ---- Choosing ---- */

static void add_candidate(search *state, ktz_stretch_kind kind, size_t position, size_t length,
                          uint64_t source)
{
    const ktz_reference candidate = {
        .kind = kind, .position = (uint32_t)position, .length = (uint32_t)length, .source = source};
    state->failed |=
        !ktz_array_append(&state->matcher->candidates, &candidate, 1, sizeof candidate);
    state->covered = position + length;
    state->removed += length;
}

/* Whether at least a quarter of a match's bytes differ from the one before. Padding, as in a tar
 * header, costs a method next to nothing. A reference to it would only tie this block to another.
 */
static bool has_substance(const uint8_t *data, size_t length)
{
    size_t changes = 0;
    for (size_t i = 1; i < length; i++) {
        changes += data[i] != data[i - 1];
    }
    return changes >= length / 4;
}

/* Adds the match between the position and the source, if it has at least `least` bytes. A short one
 * must not be mostly padding, unless it resumes an alignment. */
static bool try_copy(search *state, size_t position, uint64_t source, size_t least, bool resumes)
{
    const bool near = source >= state->kept_offset;
    const match found = near ? compare_near(state, position, (size_t)(source - state->kept_offset))
                             : compare_far(state, position, source);
    const size_t length = found.before + found.after;
    if (found.after < 8 || length < least ||
        (!resumes && length < RUN_MIN &&
         !has_substance(state->data + position - found.before, length))) {
        state->near_tried = near ? position + found.after : state->near_tried;
        return false;
    }
    add_candidate(state, KTZ_STRETCH_COPY, position - found.before, length, source - found.before);
    state->source_end = source + found.after;
    return true;
}

/* False only if the 8 bytes at the position and at the source differ. */
static bool may_agree(const search *state, size_t position, uint64_t source)
{
    const ktz_kept_view view =
        source >= state->kept_offset
            ? (ktz_kept_view){state->data, state->kept_offset, state->kept_offset + state->size}
            : find_kept(state->matcher, source);
    return view.data == NULL || view.end - source < 8 ||
           ktz_load64(view.data + (source - view.start)) == ktz_load64(state->data + position);
}

/* Adds as many copies as follow at the last one's alignment. Probes 8 bytes apart find any match of
 * 16 bytes. */
static void resume_alignment(search *state)
{
    const ktz_matcher *matcher = state->matcher;
    size_t skipped = 1;
    while (state->source_end != UINT64_MAX && skipped <= RESUME_DISTANCE + 1 &&
           state->covered + skipped + 8 <= state->end &&
           matcher->candidates.count < state->size / BYTES_PER_CANDIDATE) {
        const size_t position = state->covered + skipped;
        const uint64_t source = state->source_end + skipped;
        const bool resumed =
            source < state->kept_offset + position && may_agree(state, position, source) &&
            try_copy(state, position, source, matcher->effort->resumed_length, true);
        skipped = resumed ? 1 : skipped + 8;
    }
}

/* Tries the source that an old entry of the table suggests for an anchor. */
static bool try_entry(search *state, size_t position, uint64_t old, uint64_t entry)
{
    const ktz_far_effort *effort = state->matcher->effort;
    const uint64_t distance = ktz_anchor_distance(old, entry);
    const uint64_t offset = state->kept_offset + position;
    if (distance > position) {
        return distance <= offset &&
               try_copy(state, position, offset - distance, effort->far_length, false);
    }
    if (effort->distant_from != 0 && distance >= effort->distant_from) {
        return try_copy(state, position, offset - distance, effort->distant_length, false);
    }
    return ktz_anchor_rank(entry) >= state->near_rank && distance >= effort->near_length &&
           position >= state->near_tried &&
           try_copy(state, position, offset - distance, effort->near_length, false);
}

static void look_up_step(search *state, const anchor_step *step)
{
    ktz_matcher *matcher = state->matcher;
    const ktz_anchor_table table = *matcher->table;
    entered_anchor *entered = matcher->entered + matcher->entered_count;
    for (size_t i = 0; i < step->count; i++) {
        const uint32_t position = step->positions[i];
        if (position < state->covered) {
            continue;
        }
        uint64_t *slot = ktz_anchor_slot(&table, step->hashes[i]);
        const uint64_t entry = ktz_anchor_entry(step->hashes[i], state->kept_offset + position);
        if (ktz_anchor_entries_agree(*slot, entry) && try_entry(state, position, *slot, entry)) {
            resume_alignment(state);
        } else {
            ktz_anchor_insert(&table, slot, entry);
            *entered++ = (entered_anchor){position, (uint32_t)(slot - table.slots)};
        }
    }
    matcher->entered_count = (size_t)(entered - matcher->entered);
}

/* Finds the next run from `start` on. Sets *run_start to the size if there is none. */
static size_t find_run(const uint8_t *data, size_t start, size_t size, size_t *run_start)
{
    const size_t stride = RUN_MIN - 64;
    for (size_t probe = start; probe + 9 <= size; probe += stride) {
        if (ktz_load64(data + probe) != ktz_load64(data + probe + 1)) {
            continue;
        }
        const size_t before = length_before(data + probe, data + probe + 1, probe - start);
        const size_t after = 1 + length_after(data + probe, data + probe + 1, size - probe - 1);
        if (before + after >= RUN_MIN) {
            *run_start = probe - before;
            return before + after;
        }
    }
    *run_start = size;
    return 0;
}

bool ktz_matcher_search(ktz_matcher *matcher, const uint8_t *data, size_t size,
                        uint64_t kept_offset)
{
    const size_t memory = ktz_matcher_memory(size);
    if (!ktz_arena_reserve(&matcher->arena, memory)) {
        return false;
    }
    matcher->entered = ktz_arena_take(&matcher->arena, memory - KTZ_ARENA_ALIGNMENT);
    matcher->entered_count = matcher->candidates.count = 0;
    const ktz_far_effort *effort = matcher->effort;
    /* A near match of the least length should still have some four anchors that try it. */
    const uint32_t near_rank =
        ktz_log2(ktz_max(effort->near_length >> (effort->anchor_bits + 2), 1));
    search state = {.matcher = matcher,
                    .data = data,
                    .size = size,
                    .kept_offset = kept_offset,
                    .source_end = UINT64_MAX,
                    .near_rank = near_rank};
    while (state.covered < size && !state.failed) {
        const size_t run_length = find_run(data, state.covered, size, &state.end);
        resume_alignment(&state);
        anchor_step step;
        for (size_t start = state.covered, end = 0;
             (end = find_step(matcher, data, start, state.end, &step)) > start;
             start = ktz_max(end, state.covered)) {
            look_up_step(&state, &step);
        }
        if (run_length == 0) {
            break;
        }
        /* The last copy's source probably had this run too. It is gone from earlier kept bytes, but
         * not yet from the job's. */
        if (state.source_end != UINT64_MAX) {
            const bool near = state.source_end >= kept_offset;
            state.source_end += state.end - state.covered + (near ? run_length : 0);
        }
        add_candidate(&state, KTZ_STRETCH_RUN, state.end, run_length, data[state.end]);
    }
    return !state.failed;
}

/* ---- Settling ---- */

/* Enters the anchors of kept bytes that the search passed over, as part of a candidate that was
 * then refused. */
static void enter_range(const ktz_matcher *matcher, const uint8_t *kept, size_t start, size_t end,
                        uint64_t kept_offset)
{
    anchor_step step;
    for (size_t next = 0; (next = find_step(matcher, kept, start, end, &step)) > start;
         start = next) {
        for (size_t i = 0; i < step.count; i++) {
            ktz_anchor_insert(matcher->table, ktz_anchor_slot(matcher->table, step.hashes[i]),
                              ktz_anchor_entry(step.hashes[i], kept_offset + step.positions[i]));
        }
    }
}

void ktz_matcher_settle(ktz_matcher *matcher, const ktz_array *references, const uint8_t *kept,
                        size_t kept_size, uint64_t kept_offset)
{
    if (matcher->candidates.count == 0) {
        return;
    }
    const size_t prefetched = 32;
    const size_t longest_gap = (size_t)32 << matcher->effort->anchor_bits;
    const ktz_reference *list = KTZ_ARRAY_ITEMS(*references, ktz_reference);
    const entered_anchor *entered = matcher->entered;
    const size_t count = matcher->entered_count;
    uint64_t *slots = matcher->table->slots;
    size_t passed = 0;  /* references that start at or before the anchor */
    size_t covered = 0; /* the end of the last of them */
    size_t removed = 0;
    size_t scanned = 0; /* kept bytes up to the last anchor */
    for (size_t i = 0; i < count; i++) {
        __builtin_prefetch(slots + entered[ktz_min(i + prefetched, count - 1)].slot, 1);
        const size_t position = entered[i].position;
        for (; passed < references->count && list[passed].position <= position; passed++) {
            covered = list[passed].position + list[passed].length;
            removed += list[passed].length;
        }
        uint64_t *slot = slots + entered[i].slot;
        const uint64_t entry = *slot;
        const uint64_t settled =
            position < covered ? 0
                               : (entry & ~KTZ_ANCHOR_OFFSET_MASK) |
                                     ((kept_offset + position - removed) & KTZ_ANCHOR_OFFSET_MASK);
        *slot = ktz_anchor_distance(entry, kept_offset + position) == 0 ? settled : entry;
        if (position >= covered) {
            if (position - removed - scanned > longest_gap) {
                enter_range(matcher, kept, scanned + 1, position - removed, kept_offset);
            }
            scanned = position - removed;
        }
    }
    enter_range(matcher, kept, scanned + 1, kept_size, kept_offset);
}

void ktz_matcher_free(ktz_matcher *matcher)
{
    ktz_array_free(&matcher->candidates);
    ktz_arena_free(&matcher->arena);
    matcher->entered = NULL;
}
