#include "cli/tar/extract/extract.h"

#include "cli/common/message.h"
#include "cli/common/progress.h"
#include "cli/tar/compress/program.h"
#include "cli/tar/extract/compare.h"
#include "cli/tar/extract/damage_report.h"
#include "cli/tar/extract/restore.h"
#include "cli/tar/member/listing.h"
#include "cli/tar/member/path.h"
#include "cli/tar/member/storage.h"
#include "cli/tar/member/warnings.h"
#include "cli/tar/select/selection.h"
#include "cli/tar/totals.h"
#include "filter/files/descriptor.h"

#include <stdlib.h>
#include <unistd.h>

typedef struct run {
    const tar_options *options;
    cli_input *input;
    tar_program program; /* of -I */
    tar_reader reader;
    tar_selection selection;
    tar_restore restore;
    tar_comparer comparer;
    const ktz_array *origins; /* for -W, or NULL */
    size_t members;           /* how many of them have come */
    tar_damage_report damage;
    double start;       /* from cli_seconds */
    tar_step last_step; /* in the contents of the present member */
    bool passed_over;   /* a member was not selected */
    bool failed;
} run;

static bool extracts_to_disk(const tar_options *options)
{
    return options->mode == TAR_EXTRACT && !options->to_stdout;
}

static void report_failure(run *self)
{
    tar_report_failure(&self->damage, &self->reader);
    self->failed = true;
}

static void print_totals_if_due(const run *self, bool in_any_case)
{
    if (tar_totals_are_due() || in_any_case) {
        tar_print_totals("read", tar_reader_size(&self->reader), self->start);
    }
}

static tar_step read_chunk(void *context, tar_chunk *chunk)
{
    run *self = context;
    print_totals_if_due(self, false);
    self->last_step = tar_read_chunk(&self->reader, chunk);
    return self->last_step;
}

/* ---- Contents to standard output ---- */

static bool print_bytes(const void *data, size_t size)
{
    const int number = ktz_fd_write(STDOUT_FILENO, data, size);
    return number == 0 || cli_system_error("(stdout)", "cannot write", number);
}

static bool print_hole(uint64_t from, uint64_t to)
{
    static const uint8_t zeros[64 * KTZ_KIB];
    for (; from < to; from += sizeof zeros) {
        if (!print_bytes(zeros, (size_t)ktz_min64(to - from, sizeof zeros))) {
            return false;
        }
    }
    return true;
}

static tar_outcome print_contents(run *self)
{
    uint64_t printed = 0;
    for (tar_chunk chunk; read_chunk(self, &chunk) == TAR_STEP_OK;) {
        if (chunk.size > 0) {
            if (!print_hole(printed, chunk.offset) || !print_bytes(chunk.data, chunk.size)) {
                return TAR_FAILED;
            }
            printed = chunk.offset + chunk.size;
        }
    }
    if (self->last_step != TAR_STEP_END) {
        return TAR_UNREADABLE;
    }
    return print_hole(printed, self->reader.member.size) ? TAR_DONE : TAR_FAILED;
}

/* ---- Comparing ---- */

/* As when they are stored, names lose what comes before a "..". */
static char *name_to_compare(const tar_options *options, const char *name)
{
    return tar_name_on_disk(options->absolute_names ? name : tar_skip_parents(name),
                            options->strip_components, options->absolute_names);
}

static bool compare_by_name(run *self, tar_comparison *comparison)
{
    const tar_member *member = comparison->member;
    char *name = name_to_compare(self->options, member->name);
    char *original =
        member->is_hard_link ? name_to_compare(self->options, member->link_target) : NULL;
    comparison->file.name = name;
    comparison->original = (tar_target){comparison->file.root, original};
    const bool readable = name == NULL || tar_compare_member(&self->comparer, comparison);
    free(name);
    free(original);
    return readable;
}

static bool compare_with_origin(run *self, tar_comparison *comparison)
{
    const tar_options *options = self->options;
    const tar_origin *origins = self->origins->items;
    if (self->members++ >= self->origins->count) {
        return true;
    }
    const tar_origin *origin = &origins[self->members - 1];
    comparison->file = (tar_target){origin->root, origin->path};
    if (origin->original != 0) {
        const tar_origin *first = &origins[origin->original - 1];
        comparison->original = (tar_target){first->root, first->path};
    }
    const bool is_renamed =
        options->transforms.rules.count > 0 && S_ISLNK(comparison->member->mode);
    comparison->unchecked |= (options->forces_user ? TAR_UNCHECKED_USER : 0) |
                             (options->forces_group ? TAR_UNCHECKED_GROUP : 0) |
                             (options->mtime.known ? TAR_UNCHECKED_TIME : 0) |
                             (is_renamed ? TAR_UNCHECKED_CONTENTS : 0);
    return tar_compare_member(&self->comparer, comparison);
}

/* Only tar and cpio are sure to have owners. In cpio's newc, a file's data is with its last name.
 */
static tar_outcome compare(run *self, const tar_extraction *found)
{
    const tar_member *member = found->member;
    const int family = found->format & ARCHIVE_FORMAT_BASE_MASK;
    tar_comparison comparison = {
        .member = member, .contents = found->contents, .file.root = found->root};
    if (family != ARCHIVE_FORMAT_TAR && family != ARCHIVE_FORMAT_CPIO) {
        comparison.unchecked = TAR_UNCHECKED_USER | TAR_UNCHECKED_GROUP;
    } else if (tar_data_comes_last(found->format) && member->link_count > 1 && member->size == 0) {
        comparison.unchecked = TAR_UNCHECKED_CONTENTS;
    }
    const bool readable =
        member->is_unusable ||
        (self->origins != NULL ? compare_with_origin : compare_by_name)(self, &comparison);
    return readable ? TAR_DONE : TAR_UNREADABLE;
}

/* ---- Members ---- */

static void print_member(const run *self, const tar_member *member, bool details)
{
    const tar_options *options = self->options;
    FILE *stream = options->to_stdout && options->mode == TAR_EXTRACT ? stderr : stdout;
    const bool numeric = options->attributes.numeric_owner;
    if (self->origins != NULL) {
        cli_progress_clear();
        fputs("Verify ", stream);
    }
    if (!options->show_transformed_names || self->origins != NULL) {
        tar_print_member(stream, member, member->name, details, numeric);
        return;
    }
    tar_member shown = *member;
    shown.name = tar_copy_text(member->name);
    shown.link_target = tar_copy_text(member->link_target);
    tar_transform_member(&options->transforms, &shown);
    const size_t strip = options->strip_components;
    const char *name =
        strip > 0 || !options->absolute_names ? tar_skip_components(shown.name, strip) : shown.name;
    if (*name != '\0') {
        tar_print_member(stream, &shown, name, details, numeric);
    }
    free(shown.name);
    free(shown.link_target);
}

static void announce(run *self, const tar_member *member)
{
    const int detail = self->options->verbosity + (self->options->mode == TAR_LIST);
    if (detail > 0) {
        print_member(self, member, detail > 1);
    }
    if (member->fault != NULL) {
        cli_error("%s: %s", member->name, member->fault);
        self->failed = true;
    }
}

static bool select_member(run *self, const tar_member *member, size_t *root)
{
    const tar_time newer = self->options->newer;
    const bool selected = tar_selection_match(&self->selection, member, root) &&
                          !(newer.known && tar_is_earlier(member->modified, newer));
    self->passed_over |= !selected;
    if (!selected && extracts_to_disk(self->options)) {
        tar_restore_pass_over(&self->restore, member);
    }
    return selected;
}

/* A listing needs only the index, so it asks for no member to be read. */
static bool on_indexed_member(void *context, const tar_member *member)
{
    run *self = context;
    size_t root = 0;
    const bool selected = select_member(self, member, &root);
    if (selected && self->options->mode == TAR_LIST) {
        announce(self, member);
    }
    return selected && self->options->mode != TAR_LIST;
}

/* Returns false if the work cannot go on. On standard output that is so after any failure, since
 * all that followed would be at the wrong offset. */
static bool handle_member(run *self)
{
    tar_member *member = &self->reader.member;
    tar_extraction extraction = {.member = member,
                                 .contents = {read_chunk, self},
                                 .format = tar_reader_format(&self->reader)};
    if (!select_member(self, member, &extraction.root)) {
        return true;
    }
    announce(self, member);
    if (self->options->mode == TAR_LIST) {
        return true;
    }
    extraction.lone_link = tar_selection_omits_original(&self->selection, member, extraction.root);
    self->last_step = TAR_STEP_OK;
    tar_outcome outcome = TAR_DONE;
    if (self->origins == NULL) {
        tar_transform_member(&self->options->transforms, member);
    }
    if (self->options->mode == TAR_COMPARE) {
        outcome = compare(self, &extraction);
    } else if (!self->options->to_stdout) {
        outcome = tar_restore_member(&self->restore, &extraction);
    } else if (extraction.lone_link && member->size == 0) {
        cli_error("%s: is a hard link to %s, which has the contents", member->name,
                  member->link_target);
        self->failed = true;
    } else if (S_ISREG(member->mode) && !member->is_unusable) {
        outcome = print_contents(self);
    }
    if (outcome == TAR_UNREADABLE) {
        cli_error("%s: could not be %s", member->name,
                  self->options->mode == TAR_COMPARE ? "compared" : "extracted");
        report_failure(self);
    }
    self->failed |= outcome != TAR_DONE;
    return self->options->to_stdout ? outcome == TAR_DONE : self->last_step != TAR_STEP_FAILED;
}

/* Returns false if the end was not reached. */
static bool read_members(run *self)
{
    for (;;) {
        print_totals_if_due(self, false);
        const tar_step step = tar_read_member(&self->reader);
        if (step == TAR_STEP_END) {
            return true;
        }
        if (step != TAR_STEP_OK) {
            report_failure(self);
        }
        if (step == TAR_STEP_FAILED || (step == TAR_STEP_OK && !handle_member(self))) {
            return false;
        }
    }
}

/* ---- The archive ---- */

/* With the index, the bytes of the members that are passed over would not be counted. */
static ktz_archive_options reader_options(const run *self, const ktz_options *codec)
{
    return (ktz_archive_options){.struct_size = sizeof(ktz_archive_options),
                                 .stream = codec,
                                 .ignore_index = self->options->no_index ||
                                                 (self->options->totals && !codec->salvage),
                                 .concatenated = self->options->concatenated};
}

static bool preview_member(void *context, const tar_member *member)
{
    size_t root = 0;
    tar_selection_match(context, member, &root);
    return false;
}

/* Shows the selection the members' names until it is settled. Whatever fails here will fail again,
 * and is reported then. Returns false if the input cannot go back to its start. */
static bool settle_selection(run *self, const ktz_source *source)
{
    const ktz_archive_options options = reader_options(self, &self->options->codec);
    tar_step step =
        tar_reader_open(&self->reader, source, &options, preview_member, &self->selection)
            ? TAR_STEP_OK
            : TAR_STEP_FAILED;
    while (step != TAR_STEP_END && step != TAR_STEP_FAILED &&
           tar_selection_is_unsettled(&self->selection)) {
        step = tar_read_member(&self->reader);
        if (step == TAR_STEP_OK) {
            preview_member(&self->selection, &self->reader.member);
        }
    }
    tar_reader_close(&self->reader);
    const int number = source->seek(source->context, 0);
    return number == 0 || cli_system_error(self->input->name, "cannot seek", number);
}

static void check_end(run *self)
{
    const tar_reader *reader = &self->reader;
    if (!tar_reader_finish(&self->reader)) {
        if (reader->error.status == KTZ_OK) {
            cli_error("%s: %s, so what came from it may be wrong", self->input->name,
                      tar_reader_problem(reader));
            self->failed = true;
        } else {
            report_failure(self);
        }
    } else if (reader->has_more) {
        cli_error("%s: more follows the end of the archive, and was not read%s", self->input->name,
                  tar_reader_format(reader) == ARCHIVE_FORMAT_TAR
                      ? "; -i reads concatenated archives"
                      : "");
        self->failed = true;
    } else if (reader->tar.doubt != NULL) {
        tar_warn(TAR_WARN_ALONE_ZERO_BLOCK, self->input->name, reader->tar.doubt);
    }
    self->failed |= !tar_selection_report(&self->selection);
}

/* A decompressor gives its verdict only when it has come to the end. */
static void finish_program(run *self)
{
    const int number = self->options->program != NULL ? tar_program_finish(&self->program) : 0;
    if (number > 0) {
        cli_system_error(self->input->name, "cannot read", number);
    }
    self->failed |= number != 0;
}

static void read_archive(run *self, const ktz_source *source, tar_roots *roots)
{
    const tar_options *options = self->options;
    self->start = cli_seconds();
    ktz_options codec = options->codec;
    ktz_archive_options archive_options = reader_options(self, &codec);
    tar_report_damage_of(&self->damage, self->input->name, &codec, &archive_options);
    if (extracts_to_disk(options)) {
        tar_restore_open(&self->restore, options, roots, &self->input->status);
    }
    if (!tar_reader_open(&self->reader, source, &archive_options, on_indexed_member, self)) {
        report_failure(self);
    } else {
        if (read_members(self)) {
            check_end(self);
            finish_program(self);
        }
        tar_report_healing(&self->damage, &self->reader, self->failed);
        print_totals_if_due(self, options->totals);
    }
    if (extracts_to_disk(options)) {
        self->failed |= !tar_restore_close(&self->restore, self->passed_over || self->failed);
    }
    tar_reader_close(&self->reader);
}

static tar_status read_input(run *self, tar_roots *roots)
{
    const tar_options *options = self->options;
    ktz_source source = cli_input_source(self->input);
    if (options->program != NULL) {
        self->failed = !tar_program_decompress(&self->program, options->program, source);
        source = tar_program_source(&self->program);
    }
    tar_selection_open(&self->selection, &options->operands, tar_last_root(roots),
                       options->absolute_names);
    tar_comparer_open(&self->comparer, options, roots);
    if (tar_selection_is_unsettled(&self->selection) && source.seek != NULL &&
        !options->codec.salvage) {
        self->failed = !settle_selection(self, &source);
    }
    /* The bar would get in the way of contents on the same terminal. */
    if (!options->to_stdout || !isatty(STDOUT_FILENO)) {
        cli_progress_begin(self->input->name, source.size);
    }
    if (!self->failed) {
        read_archive(self, &source, roots);
    }
    cli_progress_end();
    tar_program_close(&self->program);
    tar_comparer_close(&self->comparer);
    tar_selection_close(&self->selection);
    return self->failed ? TAR_STATUS_ERROR : self->comparer.status;
}

tar_status tar_read_archive(const tar_options *options, tar_roots *roots)
{
    cli_input input;
    if (!cli_input_open(&input, options->archive, 0)) {
        return TAR_STATUS_ERROR;
    }
    tar_status status = TAR_STATUS_ERROR;
    if (isatty(input.fd)) {
        cli_error("an archive is not read from a terminal; name one with -f");
    } else {
        run self = {.options = options, .input = &input};
        status = read_input(&self, roots);
    }
    cli_input_close(&input);
    return status;
}

tar_status tar_verify_archive(const tar_options *options, tar_roots *roots, cli_input *input,
                              const ktz_array *origins, bool *is_sound)
{
    tar_options of_all = *options;
    of_all.mode = TAR_COMPARE;
    of_all.operands = (tar_operands){0};
    of_all.newer.known = of_all.totals = false;
    run self = {.options = &of_all, .input = input, .origins = origins};
    const tar_status status = read_input(&self, roots);
    *is_sound =
        !self.failed && (self.members == origins->count ||
                         cli_refuse(input->name, "does not have the members that were stored"));
    return *is_sound ? status : TAR_STATUS_ERROR;
}
