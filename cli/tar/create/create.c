#include "cli/tar/create/create.h"

#include "cli/common/message.h"
#include "cli/common/output_file.h"
#include "cli/common/progress.h"
#include "cli/tar/create/store.h"
#include "cli/tar/member/listing.h"
#include "cli/tar/totals.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

/* For the progress bar: a header block, and an extended header that holds its time. */
#define USUAL_HEADER_SIZE 1536

typedef struct creation {
    const tar_options *options;
    cli_output output;
    tar_archive_writer writer;
    tar_store store;
    bool met_itself;
    bool refused;
} creation;

static bool add_size(void *context, const tar_file *file)
{
    const struct stat *status = &file->status;
    const uint64_t size = ktz_min64((uint64_t)status->st_size, (uint64_t)status->st_blocks * 512);
    *(uint64_t *)context += USUAL_HEADER_SIZE + (S_ISREG(status->st_mode) ? size + 256 : 0);
    return true;
}

static uint64_t estimate_size(const tar_options *options, tar_roots *roots)
{
    uint64_t total = 0;
    tar_walker walker = {.visit = add_size, .context = &total};
    if (cli_progress_wanted()) {
        tar_walk(&walker, options, roots);
    }
    return total;
}

/* With another compressor, the name's suffix must do. */
static bool is_older_archive(const creation *self, const tar_file *file)
{
    tar_compressor named = TAR_KTZ;
    if (self->options->compressor != TAR_KTZ && tar_compressor_of_name(file->path, &named)) {
        return true;
    }
    uint8_t head[KTZ_SIGNATURE_SIZE];
    size_t size = 0;
    const int fd = openat(file->parent, file->name, O_RDONLY | O_CLOEXEC);
    if (fd >= 0) {
        ktz_fd_read(fd, head, sizeof head, &size);
        close(fd);
    }
    return ktz_is_stream(head, size);
}

static bool visit(void *context, const tar_file *file)
{
    creation *self = context;
    const bool regular = S_ISREG(file->status.st_mode);
    if (regular && cli_same_file(&file->status, &self->output.status)) {
        self->met_itself = true;
        return true;
    }
    if (!regular || !cli_same_file(&file->status, &self->output.replaced)) {
        return tar_store_file(&self->store, file);
    }
    /* "*" may well name the last archive, but any other file would be lost under the new one. */
    self->met_itself = true;
    self->refused = file->is_operand && file->status.st_size > 0 && !is_older_archive(self, file);
    if (self->refused) {
        cli_error("%s: is both a file to archive and the archive", file->path);
    } else if (tar_warning_is_on(TAR_WARN_IGNORE_ARCHIVE)) {
        tar_remark(file->path, "is the archive itself, and is left out");
    }
    return !self->refused;
}

/* Standard output may be the archive under another name, such as /dev/stdout. */
static FILE *listing_stream(const creation *self)
{
    struct stat status;
    const bool taken =
        fstat(STDOUT_FILENO, &status) == 0 && (cli_same_file(&status, &self->output.status) ||
                                               cli_same_file(&status, &self->output.replaced));
    return taken ? stderr : stdout;
}

static void warn_of_name(const tar_options *options)
{
    tar_compressor named = TAR_KTZ;
    if (options->compressor == TAR_KTZ && tar_compressor_of_name(options->archive, &named) &&
        named != TAR_KTZ && tar_warning_is_on(TAR_WARN_ARCHIVE_NAME)) {
        cli_warning("%s: is written with ktz, although its name says %s; add -a, or end the name "
                    "in .ktz",
                    options->archive, tar_compressor_name(named));
    }
}

/* Returns false if it has printed an error, and the archive is not to be kept. */
static bool write_members(creation *self, tar_roots *roots)
{
    tar_walker walker = {
        .visit = visit, .context = self, .problems = &self->store.problems, .opens_files = true};
    cli_progress_begin(self->output.name, estimate_size(self->options, roots));
    const bool reached_end = tar_walk(&walker, self->options, roots);
    if (reached_end && self->store.members == 0 &&
        (self->store.problems.status != TAR_STATUS_OK || self->met_itself)) {
        cli_error("%s: nothing could be archived, so it is not written", self->output.name);
        self->refused = true;
    }
    const bool good = !self->refused && tar_writer_finish(&self->writer);
    cli_progress_end();
    if (good && self->options->totals) {
        tar_print_totals("written", self->writer.size, self->writer.start);
    }
    return good;
}

/* The archive is read back under its temporary name, so a bad one never replaces an older one. The
 * kernel is asked to forget it first, so that it comes from the disk. Returns as write_members
 * does. */
static bool verify(creation *self, tar_roots *roots)
{
    cli_output *output = &self->output;
    int number = ktz_record_writer_finish(&output->records, true);
    if (number != 0 || fsync(output->fd) != 0) {
        return cli_system_error(output->name, "cannot write", number != 0 ? number : errno);
    }
    posix_fadvise(output->fd, 0, 0, POSIX_FADV_DONTNEED);
    cli_input input = {.path = output->name, .name = output->name, .status = output->status};
    input.fd = openat(output->file.directory, output->file.temporary.name, O_RDONLY | O_CLOEXEC);
    if (input.fd < 0) {
        return cli_system_error(output->name, "cannot open it to verify it", errno);
    }
    /* Reading attributes has changed the working directory, which the command of -I may need. */
    const bool ready = fstat(input.fd, &input.status) == 0 &&
                       (self->options->program == NULL || fchdir(tar_root_fd(roots, 0)) == 0);
    number = ready ? ktz_fd_source_open(&input.source, input.fd, &input.status) : errno;
    bool is_sound = number == 0 || cli_system_error(output->name, "cannot verify it", number);
    if (is_sound) {
        tar_status *status = &self->store.problems.status;
        *status = tar_worse(*status, tar_verify_archive(self->options, roots, &input,
                                                        &self->store.origins, &is_sound));
    }
    cli_input_close(&input);
    return is_sound || cli_refuse(output->name, "could not be read back, so it is not kept");
}

static bool suits_output(const creation *self)
{
    if (isatty(self->output.fd)) {
        cli_error("compressed data is not written to a terminal; name an archive with -f");
        return false;
    }
    return !self->options->verify || cli_output_is_file(&self->output) ||
           cli_refuse(self->output.name, "-W needs a regular file; use -d afterwards");
}

tar_status tar_create(const tar_options *options, tar_roots *roots)
{
    creation self = {.options = options};
    if (!cli_output_open(
            &self.output, options->archive,
            CLI_OUTPUT_NAMED | CLI_OUTPUT_REPLACE | CLI_OUTPUT_SYNC | CLI_OUTPUT_INHERIT, NULL)) {
        return TAR_STATUS_ERROR;
    }
    bool good = suits_output(&self);
    if (good) {
        warn_of_name(options);
        good = tar_writer_open(&self.writer, options, &self.output);
        tar_store_open(&self.store, &self.writer, listing_stream(&self));
        good = good && write_members(&self, roots);
        tar_writer_close(&self.writer);
        good = good && (!options->verify || verify(&self, roots));
        tar_store_close(&self.store);
    }
    if (!good) {
        cli_output_discard(&self.output);
    }
    return good && cli_output_commit(&self.output) ? self.store.problems.status : TAR_STATUS_ERROR;
}
