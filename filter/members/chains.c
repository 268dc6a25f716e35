#include "filter/members/chains.h"

#include <stdlib.h>

#define END_MARK_SIZE (2 * KTZ_AR_TAR_BLOCK)

typedef enum fate {
    FATE_NESTED,
    FATE_UNSURE,
    FATE_OWN
} fate;

static bool is_cut_at(const ktz_ar_survey *survey, uint64_t offset)
{
    return ktz_ar_losses_next_cut(survey->losses, offset) == offset;
}

/* Whether a tar of `size` bytes that ends in `zeros` may have been padded to a usual record. */
static bool may_be_padded(uint64_t size, uint64_t zeros)
{
    const uint64_t padding = zeros - END_MARK_SIZE;
    const uint64_t power_of_two = size & (0 - size);
    return padding < power_of_two || (size % 10240 == 0 && padding < 10240) ||
           (size % 64512 == 0 && padding < 64512);
}

static fate fate_of_end_mark(const ktz_ar_survey *survey, const ktz_ar_mark *mark)
{
    const uint64_t offset = mark->extent.offset;
    const uint64_t *starts = survey->stream_starts.items;
    const size_t before = ktz_ar_count_below(&survey->stream_starts, sizeof *starts, offset + 1);
    const uint64_t start = before > 0 ? starts[before - 1] : 0;
    const uint64_t end = before < survey->stream_starts.count ? starts[before] : survey->size;
    if (ktz_ar_losses_hold(survey->losses, mark->zeros_end) || is_cut_at(survey, mark->zeros_end)) {
        return FATE_UNSURE;
    }
    if (mark->zeros_end < end) {
        return FATE_NESTED;
    }
    /* A nested tar that is the last member has the archive's own end mark after its own. */
    if (mark->family != KTZ_AR_TAR || end - offset < 2 * END_MARK_SIZE) {
        return FATE_OWN;
    }
    return may_be_padded(end - start, end - offset) ? FATE_UNSURE : FATE_NESTED;
}

static fate fate_of_member(const ktz_ar_survey *survey, const ktz_ar_mark *mark, const fate *fates)
{
    const ktz_ar_array *all = &survey->scan.marks;
    const ktz_ar_mark *marks = all->items;
    const uint64_t end = ktz_ar_extent_end(mark->family, &mark->extent);
    if (ktz_ar_losses_next_cut(survey->losses, mark->extent.offset + 1) <= end ||
        ktz_ar_losses_hold(survey->losses, end)) {
        return FATE_UNSURE;
    }
    const size_t next = ktz_ar_count_below(all, sizeof *marks, end);
    if (next < all->count && marks[next].extent.offset == end &&
        (marks[next].family == mark->family || marks[next].shape == KTZ_AR_SHORT)) {
        return fates[next];
    }
    return end >= survey->size ? FATE_UNSURE : FATE_NESTED;
}

/* If the first header is lost, the surest chain decides. */
static ktz_ar_family choose_family(const ktz_ar_survey *survey, const fate *fates)
{
    const ktz_ar_mark *marks = survey->scan.marks.items;
    const size_t count = survey->scan.marks.count;
    if (count > 0 && marks[0].extent.offset == 0) {
        return marks[0].family;
    }
    if (!ktz_ar_losses_hold(survey->losses, 0) && !is_cut_at(survey, 0)) {
        return KTZ_AR_NO_FAMILY;
    }
    ktz_ar_family family = KTZ_AR_TAR;
    fate best = FATE_NESTED;
    for (size_t i = 0; i < count; i++) {
        if (marks[i].shape == KTZ_AR_MEMBER && fates[i] > best) {
            best = fates[i];
            family = marks[i].family;
        }
    }
    return family;
}

typedef struct walk {
    const ktz_ar_survey *survey;
    ktz_ar_array *findings;
    uint64_t covered; /* all before this is accounted for */
    bool chained;     /* a header at `covered` goes on from the last one */
    bool unsure;
    bool passed_nested;
} walk;

static bool add_stretch(walk *state, uint64_t length, ktz_error *error)
{
    const ktz_ar_finding stretch = {
        .offset = state->covered, .length = length, .nested = state->passed_nested};
    state->passed_nested = false;
    return ktz_ar_append(state->findings, &stretch, 1, sizeof stretch, error);
}

static bool accept(walk *state, const ktz_ar_mark *mark, bool first, ktz_error *error)
{
    const ktz_ar_survey *survey = state->survey;
    const uint64_t offset = mark->extent.offset;
    const uint64_t end = mark->shape == KTZ_AR_END ? mark->zeros_end
                                                   : ktz_ar_extent_end(mark->family, &mark->extent);
    const uint64_t cut = ktz_ar_losses_next_cut(survey->losses, offset + 1);
    state->chained = end < cut;
    state->covered = ktz_min64(end, cut);
    const ktz_ar_finding member = {
        .member = mark,
        .unsure = state->unsure,
        .lacks_start = first && (mark->orphan == KTZ_AR_ORPHAN ||
                                 (mark->orphan == KTZ_AR_ORPHAN_IF_PAX && survey->scan.uses_pax))};
    return mark->shape == KTZ_AR_END ||
           ktz_ar_append(state->findings, &member, 1, sizeof member, error);
}

static bool visit(walk *state, const ktz_ar_mark *mark, fate own_fate, ktz_error *error)
{
    const uint64_t offset = mark->extent.offset;
    if (offset == state->covered && state->chained) {
        return accept(state, mark, false, error);
    }
    /* Only a sure chain can start inside a member, and only if that member is in doubt. */
    if (offset < state->covered && !(state->unsure && own_fate == FATE_OWN)) {
        return true;
    }
    if (own_fate == FATE_NESTED) {
        state->passed_nested |= mark->shape == KTZ_AR_MEMBER;
        return true;
    }
    if (offset < state->covered) {
        ktz_ar_finding *last = (ktz_ar_finding *)state->findings->items + --state->findings->count;
        state->covered = last->member != NULL ? last->member->extent.offset : last->offset;
    }
    const bool cut = ktz_ar_losses_next_cut(state->survey->losses, state->covered) <= offset;
    state->unsure = own_fate == FATE_UNSURE;
    return add_stretch(state, cut ? KTZ_UNKNOWN : offset - state->covered, error) &&
           accept(state, mark, !is_cut_at(state->survey, offset), error);
}

bool ktz_ar_follow_chains(const ktz_ar_survey *survey, ktz_ar_array *findings,
                          ktz_ar_family *family, ktz_error *error)
{
    const ktz_ar_mark *marks = survey->scan.marks.items;
    const size_t count = survey->scan.marks.count;
    fate *fates = calloc(count + 1, sizeof *fates);
    if (fates == NULL) {
        return ktz_ar_fail_memory(error);
    }
    for (size_t i = count; i-- > 0;) {
        fates[i] = marks[i].shape == KTZ_AR_MEMBER ? fate_of_member(survey, &marks[i], fates)
                   : marks[i].shape == KTZ_AR_END  ? fate_of_end_mark(survey, &marks[i])
                                                   : FATE_UNSURE;
    }
    *family = choose_family(survey, fates);
    walk state = {.survey = survey, .findings = findings, .chained = !is_cut_at(survey, 0)};
    bool good = true;
    for (size_t i = 0; good && i < count; i++) {
        if (marks[i].family == *family && marks[i].shape != KTZ_AR_SHORT) {
            good = visit(&state, &marks[i], fates[i], error);
        }
    }
    free(fates);
    if (good && ktz_ar_losses_next_cut(survey->losses, state.covered) != KTZ_UNKNOWN) {
        return add_stretch(&state, KTZ_UNKNOWN, error);
    }
    return good && (state.covered >= survey->size ||
                    add_stretch(&state, survey->size - state.covered, error));
}
