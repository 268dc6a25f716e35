#include "filter/members/salvage.h"

#include "filter/members/chains.h"

#include <search.h>
#include <stdlib.h>

#define BUFFER_SIZE (256 * KTZ_KIB)

/* ---- Reading everything ---- */

static bool scan_bytes(ktz_ar_survey *survey, const uint8_t *data, size_t size, ktz_error *error)
{
    const uint64_t offset = survey->size;
    if (ktz_ar_losses_hold(survey->losses, offset)) {
        return ktz_ar_scan_break(&survey->scan, offset + size, error);
    }
    return (ktz_ar_losses_next_cut(survey->losses, offset) != offset ||
            ktz_ar_scan_break(&survey->scan, offset, error)) &&
           ktz_ar_scan_feed(&survey->scan, data, size, error);
}

static bool read_all(ktz_ar_survey *survey, ktz_reader *reader, bool scanning, ktz_error *verdict,
                     ktz_error *error)
{
    uint8_t *buffer = malloc(BUFFER_SIZE);
    if (buffer == NULL) {
        return ktz_ar_fail_memory(error);
    }
    bool good = true;
    size_t size = 0;
    while (good && ktz_reader_read(reader, buffer, BUFFER_SIZE, &size, verdict) == KTZ_OK &&
           size > 0) {
        good = error->status == KTZ_OK && (!scanning || scan_bytes(survey, buffer, size, error));
        survey->size += size;
    }
    free(buffer);
    if (verdict->status != KTZ_OK && verdict->status != KTZ_ERR_LOST) {
        return ktz_ar_fail_as(error, verdict);
    }
    return error->status == KTZ_OK && ktz_ar_scan_break(&survey->scan, survey->size, error);
}

/* Where concatenated streams meet, an archive may end. The damage may have made that unknown. */
static bool find_stream_starts(ktz_ar_survey *survey, ktz_reader *reader, ktz_error *error)
{
    ktz_summary summary = {.struct_size = sizeof summary};
    if (ktz_reader_summary(reader, &summary, NULL) != KTZ_OK || summary.streams < 2) {
        return true;
    }
    ktz_block block = {.struct_size = sizeof block};
    uint64_t stream = 0;
    for (uint64_t i = 0; i < summary.blocks && ktz_reader_block(reader, i, &block, NULL) == KTZ_OK;
         i++) {
        if (block.stream != stream && !ktz_ar_append(&survey->stream_starts, &block.original_offset,
                                                     1, sizeof(uint64_t), error)) {
            return false;
        }
        stream = block.stream;
    }
    return true;
}

static bool find_by_index(ktz_ar_index *index, ktz_ar_scan *scan, ktz_ar_array *findings,
                          ktz_error *error)
{
    for (ktz_ar_member member; ktz_ar_index_next(index, &member);) {
        if (member.is_end_mark) {
            continue;
        }
        ktz_ar_mark mark = {.extent = member.extent, .family = index->family};
        if (!ktz_ar_mark_describe(&mark, &scan->entries, member.header, error)) {
            return ktz_ar_index_disagrees(error, member.extent.offset);
        }
        if (!ktz_ar_append(&scan->marks, &mark, 1, sizeof mark, error)) {
            ktz_ar_mark_free(&mark);
            return false;
        }
    }
    ktz_ar_index_rewind(index);
    for (size_t i = 0; i < scan->marks.count; i++) {
        const ktz_ar_finding finding = {.member = (const ktz_ar_mark *)scan->marks.items + i};
        if (!ktz_ar_append(findings, &finding, 1, sizeof finding, error)) {
            return false;
        }
    }
    return true;
}

/* ---- Judging the members ---- */

typedef struct judge {
    ktz_ar_plan *plan;
    const ktz_archive_options *options;
    uint64_t size;
    void *restored;     /* a tree of marks, by name */
    void *shared_files; /* a tree of the intact marks that hold the data of a cpio file */
    const char *last_name;
    bool unsure;
} judge;

static int compare_names(const void *a, const void *b)
{
    return strcmp(((const ktz_ar_mark *)a)->name, ((const ktz_ar_mark *)b)->name);
}

static int compare_shared_files(const void *a, const void *b)
{
    const uint64_t first = ((const ktz_ar_mark *)a)->shared_file;
    const uint64_t second = ((const ktz_ar_mark *)b)->shared_file;
    return (first > second) - (first < second);
}

static void keep_item(void *item)
{
    (void)item;
}

static void tell(const judge *self, ktz_damage damage)
{
    if (self->options->damage != NULL) {
        self->options->damage(self->options->context, &damage);
    }
}

static bool has_its_data(const judge *self, const ktz_ar_extent *extent)
{
    const uint64_t start = extent->offset + extent->header_size;
    const uint64_t end = start + extent->data_size;
    return end <= self->size && !ktz_ar_losses_touch(&self->plan->losses, start, end) &&
           ktz_ar_losses_next_cut(&self->plan->losses, extent->offset + 1) >= end;
}

/* Why the member cannot be restored, or NULL. */
static const char *fault_of(const judge *self, const ktz_ar_finding *finding)
{
    const ktz_ar_mark *member = finding->member;
    const ktz_ar_mark target = {.name = member->target};
    if (!has_its_data(self, &member->extent)) {
        return "its data is damaged or lost";
    }
    if (finding->lacks_start) {
        return "the start of its header may be lost, so even its name is in doubt";
    }
    /* Made anyway, the link would lead to whatever has that name on the disk. */
    if ((member->target != NULL && tfind(&target, &self->restored, compare_names) == NULL) ||
        (member->shared_file != 0 &&
         tfind(member, &self->shared_files, compare_shared_files) == NULL)) {
        return "it is a hard link to a member that is damaged or lost";
    }
    if (finding->unsure && tfind(member, &self->restored, compare_names) != NULL) {
        return "it may be a nested archive's, and would replace an earlier member";
    }
    return NULL;
}

static bool judge_finding(judge *self, const ktz_ar_finding *finding, const ktz_ar_mark *next,
                          ktz_error *error)
{
    const ktz_ar_mark *member = finding->member;
    if (member == NULL) {
        const char *message = finding->nested
                                  ? "members may be lost with their names, and a nested archive's "
                                    "members were passed over"
                                  : "members may be lost with their names";
        tell(self, (ktz_damage){KTZ_DAMAGE_UNNAMED, self->last_name, message, finding->offset,
                                finding->length, next != NULL ? next->name : NULL});
        self->unsure = false;
        return true;
    }
    const ktz_ar_extent *extent = &member->extent;
    ktz_damage damage = {KTZ_DAMAGE_MEMBER,
                         member->name,
                         fault_of(self, finding),
                         extent->offset,
                         extent->header_size + extent->data_size,
                         NULL};
    self->last_name = member->name;
    if (damage.message != NULL) {
        tell(self, damage);
        tdelete(member, &self->restored, compare_names);
        return true;
    }
    if (finding->unsure && !self->unsure) {
        damage.kind = KTZ_DAMAGE_UNSURE;
        damage.message = "the members from here on may be those of a nested archive";
        tell(self, damage);
        self->unsure = true;
    }
    return (tsearch(member, &self->restored, compare_names) != NULL || ktz_ar_fail_memory(error)) &&
           ktz_ar_plan_add(self->plan, extent, error);
}

static bool judge_all(judge *self, const ktz_ar_array *list, ktz_error *error)
{
    const ktz_ar_finding *findings = list->items;
    /* With the index every link is known, so a file for which none has data is truly empty. */
    const bool indexed = self->plan->index.bytes.count > 0;
    bool good = true;
    for (size_t i = 0; good && i < list->count; i++) {
        const ktz_ar_mark *member = findings[i].member;
        if (member == NULL || member->shared_file == 0) {
            continue;
        }
        if (!has_its_data(self, &member->extent)) {
            tdelete(member, &self->shared_files, compare_shared_files);
        } else if (indexed || member->extent.data_size > 0) {
            good = tsearch(member, &self->shared_files, compare_shared_files) != NULL ||
                   ktz_ar_fail_memory(error);
        }
    }
    for (size_t i = 0; good && i < list->count; i++) {
        const ktz_ar_mark *next = i + 1 < list->count ? findings[i + 1].member : NULL;
        good = judge_finding(self, &findings[i], next, error);
    }
    tdestroy(self->restored, keep_item);
    tdestroy(self->shared_files, keep_item);
    return good;
}

static bool find_members(ktz_ar_plan *plan, ktz_ar_survey *survey, ktz_reader *reader,
                         ktz_ar_array *findings, ktz_error *error)
{
    if (plan->index.bytes.count > 0) {
        plan->family = plan->index.family;
        return find_by_index(&plan->index, &survey->scan, findings, error);
    }
    return find_stream_starts(survey, reader, error) &&
           ktz_ar_follow_chains(survey, findings, &plan->family, error) &&
           (plan->family != KTZ_AR_NO_FAMILY ||
            ktz_ar_fail(error, KTZ_ERR_LOST,
                        "data is lost, and only tar and cpio can be salvaged member by member"));
}

bool ktz_ar_salvage(ktz_ar_plan *plan, ktz_reader *reader, const ktz_archive_options *options,
                    ktz_error *verdict, ktz_error *error)
{
    ktz_ar_survey survey = {.losses = &plan->losses};
    ktz_ar_array findings = {0};
    bool good = read_all(&survey, reader, plan->index.bytes.count == 0, verdict, error);
    if (good && plan->losses.list.count > 0) {
        judge self = {.plan = plan, .options = options, .size = survey.size};
        good = find_members(plan, &survey, reader, &findings, error) &&
               judge_all(&self, &findings, error);
    }
    free(findings.items);
    free(survey.stream_starts.items);
    ktz_ar_scan_free(&survey.scan);
    return good;
}
