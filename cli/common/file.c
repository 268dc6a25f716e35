#include "cli/common/file.h"

#include "cli/common/attributes.h"
#include "cli/common/message.h"
#include "cli/common/temporary.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#define PAGE_BYTES (4 * KTZ_KIB)

/* ---- Descriptors ---- */

/* After a failed call: whether to try again. Another process may have made a shared pipe
 * non-blocking. */
static bool wait_to_retry(int fd, short events)
{
    struct pollfd request = {.fd = fd, .events = events};
    return errno == EINTR || (errno == EAGAIN && (poll(&request, 1, -1) >= 0 || errno == EINTR));
}

int cli_read(int fd, void *buffer, size_t capacity, size_t *size)
{
    ssize_t count = 0;
    do {
        count = read(fd, buffer, capacity);
    } while (count < 0 && wait_to_retry(fd, POLLIN));
    *size = count < 0 ? 0 : (size_t)count;
    return count < 0 ? errno : 0;
}

int cli_write(int fd, const void *data, size_t size)
{
    for (size_t done = 0; done < size;) {
        const ssize_t count = write(fd, (const uint8_t *)data + done, size - done);
        if (count > 0) {
            done += (size_t)count;
        } else if (count == 0) {
            return ENOSPC; /* the end of a tape */
        } else if (!wait_to_retry(fd, POLLOUT)) {
            return errno;
        }
    }
    return 0;
}

bool cli_same_file(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

static bool holds_data(const struct stat *status)
{
    return S_ISREG(status->st_mode) || S_ISBLK(status->st_mode);
}

static bool is_standard(const char *path)
{
    return path == NULL || strcmp(path, "-") == 0;
}

static bool is_link(const char *path)
{
    struct stat status;
    return lstat(path, &status) == 0 && S_ISLNK(status.st_mode);
}

static bool refuse(const char *name, const char *reason)
{
    cli_error("%s: %s", name, reason);
    return false;
}

/* ---- Input ---- */

/* Files under /proc claim a size of 0, and so are read as pipes are. */
static void measure(cli_input *input)
{
    const off_t start = holds_data(&input->status) ? lseek(input->fd, 0, SEEK_CUR) : -1;
    if (start < 0) {
        return;
    }
    off_t end = input->status.st_size;
    if (S_ISBLK(input->status.st_mode)) {
        end = lseek(input->fd, 0, SEEK_END);
        lseek(input->fd, start, SEEK_SET);
    }
    if (end > start) {
        input->can_seek = true;
        input->start = (uint64_t)start;
        input->size = (uint64_t)(end - start);
    }
}

static bool inspect(cli_input *input, uint32_t flags)
{
    if (fstat(input->fd, &input->status) != 0) {
        return cli_system_error(input->name, "cannot read", errno);
    }
    if (S_ISDIR(input->status.st_mode)) {
        return refuse(input->name, "is a directory");
    }
    if ((flags & CLI_INPUT_REGULAR) != 0 && !S_ISREG(input->status.st_mode)) {
        return refuse(input->name, "is not a regular file");
    }
    measure(input);
    return true;
}

bool cli_input_open(cli_input *input, const char *path, uint32_t flags)
{
    if (is_standard(path)) {
        *input = (cli_input){.name = "(stdin)", .fd = STDIN_FILENO};
        return inspect(input, 0);
    }
    const int how = ((flags & CLI_INPUT_REGULAR) != 0 ? O_NONBLOCK : 0) |
                    ((flags & CLI_INPUT_NO_LINK) != 0 ? O_NOFOLLOW : 0);
    *input = (cli_input){.path = path, .name = path};
    input->fd = open(path, O_RDONLY | O_NOCTTY | O_CLOEXEC | how);
    if (input->fd < 0) {
        const int number = errno;
        if (number == ELOOP && (flags & CLI_INPUT_NO_LINK) != 0 && is_link(path)) {
            return refuse(path, "is a symbolic link; use -f to follow it");
        }
        return cli_system_error(path, "cannot open", number);
    }
    if (!inspect(input, flags)) {
        cli_input_close(input);
        return false;
    }
    return true;
}

static int read_source(void *context, void *buffer, size_t capacity, size_t *size)
{
    const cli_input *input = context;
    return cli_read(input->fd, buffer, capacity, size);
}

static int seek_source(void *context, uint64_t offset)
{
    const cli_input *input = context;
    if (offset > (uint64_t)INT64_MAX - input->start) {
        return EINVAL;
    }
    return lseek(input->fd, (off_t)(input->start + offset), SEEK_SET) < 0 ? errno : 0;
}

ktz_source cli_input_source(cli_input *input)
{
    return (ktz_source){.read = read_source,
                        .seek = input->can_seek ? seek_source : NULL,
                        .size = input->size,
                        .context = input};
}

bool cli_input_changed(const cli_input *input)
{
    const struct stat *then = &input->status;
    struct stat now;
    return S_ISREG(then->st_mode) && (fstat(input->fd, &now) != 0 || now.st_size != then->st_size ||
                                      now.st_mtim.tv_sec != then->st_mtim.tv_sec ||
                                      now.st_mtim.tv_nsec != then->st_mtim.tv_nsec);
}

bool cli_input_check_unchanged(const cli_input *input)
{
    struct stat named;
    if (stat(input->path, &named) != 0 || !cli_same_file(&named, &input->status)) {
        return refuse(input->name, "was moved or replaced while being read, and is left as it is");
    }
    return !cli_input_changed(input) ||
           refuse(input->name, "changed while being read, and is left as it is");
}

bool cli_input_remove(const cli_input *input)
{
    return cli_input_check_unchanged(input) &&
           (unlink(input->path) == 0 || cli_system_error(input->name, "cannot remove", errno));
}

void cli_input_close(cli_input *input)
{
    if (input->path != NULL) {
        close(input->fd);
    }
    input->fd = -1;
}

/* ---- Opening an output ---- */

static bool refuse_existing(const cli_output *output)
{
    return refuse(output->name, "already exists; use -f to replace it");
}

/* A terminal or a socket can well be both input and output. */
static bool differs_from_origin(const cli_output *output, const struct stat *target)
{
    const bool same = output->origin != NULL && (holds_data(target) || S_ISFIFO(target->st_mode)) &&
                      cli_same_file(target, &output->origin->status);
    return !same || refuse(output->name, "is the input file itself");
}

static bool open_stdout(cli_output *output)
{
    output->fd = STDOUT_FILENO;
    if (fflush(stdout) != 0 || fstat(output->fd, &output->status) != 0) {
        return cli_system_error(output->name, "cannot write", errno);
    }
    return differs_from_origin(output, &output->status);
}

static bool open_device(cli_output *output, const struct stat *target)
{
    if (S_ISBLK(target->st_mode) && (output->flags & CLI_OUTPUT_REPLACE) == 0) {
        return refuse(output->name, "is a block device; use -f to write over it");
    }
    output->status = *target;
    output->fd = open(output->name, O_WRONLY | O_NOCTTY | O_CLOEXEC);
    return output->fd >= 0 || cli_system_error(output->name, "cannot open", errno);
}

static bool open_temporary(cli_output *output, const char *path)
{
    const int number = cli_temporary_create(&output->temporary, &output->fd, path,
                                            cli_starting_mode(output->origin));
    if (number != 0) {
        return cli_system_error(output->name, "cannot create", number);
    }
    if (fstat(output->fd, &output->status) != 0) {
        cli_system_error(output->name, "cannot create", errno);
        cli_output_discard(output);
        return false;
    }
    return true;
}

/* Renaming over a link such as /dev/stdout would destroy the link, and miss its file. */
static bool open_through_link(cli_output *output)
{
    char *path = realpath(output->name, NULL);
    const bool opened = path != NULL
                            ? open_temporary(output, path)
                            : cli_system_error(output->name, "cannot follow the link", errno);
    free(path);
    return opened;
}

static bool open_existing(cli_output *output)
{
    const bool named = (output->flags & CLI_OUTPUT_NAMED) != 0;
    const bool link = is_link(output->name);
    struct stat target;
    /* realpath would follow even a link that the kernel refuses to, as a stranger's in /tmp. */
    const int number = stat(output->name, &target) == 0 ? 0 : errno;
    if (number != 0 && named && link) {
        return cli_system_error(output->name, "cannot follow the link", number);
    }
    if (number == 0) {
        struct stat standard;
        const bool in_place = (output->flags & CLI_OUTPUT_IN_PLACE) != 0 && S_ISREG(target.st_mode);
        if (!in_place && !differs_from_origin(output, &target)) {
            return false;
        }
        if (S_ISDIR(target.st_mode)) {
            return refuse(output->name, "is a directory");
        }
        if (named && link && fstat(STDOUT_FILENO, &standard) == 0 &&
            cli_same_file(&target, &standard)) {
            return open_stdout(output);
        }
        if (named && !S_ISREG(target.st_mode)) {
            return open_device(output, &target);
        }
    }
    if ((output->flags & CLI_OUTPUT_REPLACE) == 0) {
        return refuse_existing(output);
    }
    return named && link ? open_through_link(output) : open_temporary(output, output->name);
}

bool cli_output_open(cli_output *output, const char *path, uint32_t flags, const cli_input *origin)
{
    *output = (cli_output){.name = path, .fd = -1, .flags = flags, .origin = origin};
    cli_catch_signals();
    if (is_standard(path)) {
        output->name = "(stdout)";
        return open_stdout(output);
    }
    struct stat entry;
    if (lstat(path, &entry) == 0) {
        return open_existing(output);
    }
    /* Such as a name that is too long, which the rename would find only after all the work. */
    if (errno != ENOENT || *path == '\0') {
        return cli_system_error(path, "cannot create", errno);
    }
    return open_temporary(output, path);
}

/* ---- Writing and ending an output ---- */

bool cli_output_is_file(const cli_output *output)
{
    return output->temporary != NULL;
}

static bool is_sparse(const cli_output *output)
{
    return (output->flags & CLI_OUTPUT_SPARSE) != 0 && cli_output_is_file(output);
}

static bool all_zero(const uint8_t *bytes, size_t size)
{
    return bytes[0] == 0 && memcmp(bytes, bytes + 1, size - 1) == 0;
}

/* Cuts the data where the file's pages end, and writes or skips each run of like pages at once. */
static int write_sparse(cli_output *output, const uint8_t *data, size_t size)
{
    while (size > 0) {
        size_t run = ktz_min(size, PAGE_BYTES - (size_t)(output->position % PAGE_BYTES));
        const bool hole = all_zero(data, run);
        while (run < size && all_zero(data + run, ktz_min(size - run, PAGE_BYTES)) == hole) {
            run += ktz_min(size - run, PAGE_BYTES);
        }
        if (hole && lseek(output->fd, (off_t)run, SEEK_CUR) < 0) {
            return errno;
        }
        const int number = hole ? 0 : cli_write(output->fd, data, run);
        if (number != 0) {
            return number;
        }
        output->position += run;
        data += run;
        size -= run;
    }
    return 0;
}

static int write_sink(void *context, const void *data, size_t size)
{
    cli_output *output = context;
    return is_sparse(output) ? write_sparse(output, data, size) : cli_write(output->fd, data, size);
}

ktz_sink cli_output_sink(cli_output *output)
{
    return (ktz_sink){.write = write_sink, .context = output};
}

FILE *cli_output_stream(cli_output *output)
{
    if (output->stream == NULL) {
        output->stream = output->fd == STDOUT_FILENO ? stdout : cli_need(fdopen(output->fd, "w"));
    }
    return output->stream;
}

/* stdio remembers that a write failed, but not why. */
static bool flush_stream(FILE *stream, const char *name)
{
    if (fflush(stream) != 0) {
        return cli_system_error(name, "cannot write", errno);
    }
    return !ferror(stream) || refuse(name, "cannot write");
}

/* Standard output stays open for the next file, until cli_close_stdout. */
static int close_descriptor(cli_output *output)
{
    int result = 0;
    if (output->fd >= 0 && output->fd != STDOUT_FILENO) {
        result = output->stream != NULL ? fclose(output->stream) : close(output->fd);
    }
    output->fd = -1;
    output->stream = NULL;
    return result == 0 ? 0 : errno;
}

static bool finish_content(cli_output *output)
{
    if (output->stream != NULL && output->stream != stdout &&
        !flush_stream(output->stream, output->name)) {
        return false;
    }
    /* A hole at the end has not yet made the file longer. */
    if (is_sparse(output) && ftruncate(output->fd, (off_t)output->position) != 0) {
        return cli_system_error(output->name, "cannot write", errno);
    }
    if (cli_output_is_file(output) && (output->flags & CLI_OUTPUT_IN_PLACE) != 0) {
        cli_copy_extended_attributes(output->origin, output->fd, output->name);
    }
    if (cli_output_is_file(output)) {
        cli_copy_attributes(output->origin, output->fd, output->name);
    }
    if ((output->flags & CLI_OUTPUT_SYNC) != 0 && holds_data(&output->status) &&
        fsync(output->fd) != 0) {
        return cli_system_error(output->name, "cannot sync", errno);
    }
    const int number = close_descriptor(output);
    return number == 0 || cli_system_error(output->name, "cannot close", number);
}

static bool publish(const cli_output *output)
{
    const bool replace = (output->flags & CLI_OUTPUT_REPLACE) != 0;
    int number = cli_temporary_publish(output->temporary, replace);
    if (number != 0) {
        return number == EEXIST && !replace
                   ? refuse_existing(output)
                   : cli_system_error(output->name, "cannot create", number);
    }
    if ((output->flags & CLI_OUTPUT_SYNC) != 0) {
        number = cli_temporary_sync_directory(output->temporary);
    }
    return number == 0 || cli_system_error(output->name, "cannot sync its directory", number);
}

bool cli_output_commit(cli_output *output)
{
    const bool done = finish_content(output) && (!cli_output_is_file(output) || publish(output));
    cli_output_discard(output);
    return done;
}

void cli_output_discard(cli_output *output)
{
    close_descriptor(output);
    cli_temporary_release(output->temporary);
    output->temporary = NULL;
}

bool cli_close_stdout(void)
{
    return flush_stream(stdout, "(stdout)") &&
           (fclose(stdout) == 0 || cli_system_error("(stdout)", "cannot close", errno));
}
