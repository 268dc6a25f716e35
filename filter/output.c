#include "filter/output.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#define NAME_ATTEMPTS 100

static int write_fd(void *context, const void *data, size_t size)
{
    const ktz_ar_output *output = context;
    struct pollfd ready = {.fd = output->fd, .events = POLLOUT};
    for (const uint8_t *next = data; size > 0;) {
        const ssize_t count = write(output->fd, next, size);
        if (count > 0) {
            next += count;
            size -= (size_t)count;
        } else if (count < 0 && errno == EAGAIN) {
            poll(&ready, 1, -1);
        } else if (count == 0 || errno != EINTR) {
            return count == 0 ? ENOSPC : errno;
        }
    }
    return 0;
}

static int write_memory(void *context, const void *data, size_t size)
{
    const ktz_ar_output *output = context;
    if (size > output->capacity - *output->used) {
        return ENOSPC;
    }
    memcpy(output->memory + *output->used, data, size);
    *output->used += size;
    return 0;
}

void ktz_ar_output_to_memory(ktz_ar_output *output, void *buffer, size_t capacity, size_t *used)
{
    output->sink = (ktz_sink){.write = write_memory, .context = output};
    output->memory = buffer;
    output->capacity = capacity;
    output->used = used;
    *used = 0;
}

bool ktz_ar_output_to_fd(ktz_ar_output *output, int fd, ktz_error *error)
{
    output->sink = (ktz_sink){.write = write_fd, .context = output};
    output->fd = fd;
    return fstat(fd, &output->itself) == 0 ||
           ktz_ar_fail_system(error, KTZ_ERR_WRITE, "cannot write", errno);
}

/* ---- A named file ---- */

typedef struct fd_path {
    char text[32];
} fd_path;

static fd_path path_of(int fd)
{
    fd_path path;
    snprintf(path.text, sizeof path.text, "/proc/self/fd/%d", fd);
    return path;
}

/* Gives the open file a temporary name, or creates a file under one if none is open. */
static bool take_temporary_name(ktz_ar_output *output, mode_t mode)
{
    for (uint32_t attempt = 0; attempt < NAME_ATTEMPTS; attempt++) {
        struct timespec now;
        clock_gettime(CLOCK_REALTIME, &now);
        snprintf(output->temporary, sizeof output->temporary, ".ktz-%x-%lx-%" PRIx32,
                 (unsigned)getpid(), (unsigned long)now.tv_nsec, attempt);
        if (output->owns_fd) {
            if (linkat(AT_FDCWD, path_of(output->fd).text, output->directory, output->temporary,
                       AT_SYMLINK_FOLLOW) == 0) {
                return true;
            }
        } else {
            output->fd = openat(output->directory, output->temporary,
                                O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
            output->owns_fd = output->fd >= 0;
            if (output->owns_fd) {
                return true;
            }
        }
        if (errno != EEXIST) {
            break;
        }
    }
    output->temporary[0] = '\0';
    return false;
}

/* A file with no name leaves nothing behind, however the process ends. */
static bool create_file(ktz_ar_output *output, mode_t mode)
{
    output->fd = openat(output->directory, ".", O_WRONLY | O_TMPFILE | O_CLOEXEC, mode);
    output->owns_fd = output->fd >= 0 && access(path_of(output->fd).text, F_OK) == 0;
    if (output->fd >= 0 && !output->owns_fd) {
        close(output->fd);
    }
    return output->owns_fd || take_temporary_name(output, mode);
}

/* Holds the directory open, since the caller may change its own before the end. */
static bool enter_directory(ktz_ar_output *output, char *path)
{
    char *slash = strrchr(path, '/');
    const char *name = slash != NULL ? slash + 1 : path;
    if (*name == '\0') {
        errno = ENOENT;
        return false;
    }
    if (slash != NULL) {
        *slash = '\0';
    }
    const char *directory = slash == NULL ? "." : slash == path ? "/" : path;
    output->directory = open(directory, O_PATH | O_DIRECTORY | O_CLOEXEC);
    if (output->directory >= 0 && (output->name = strdup(name)) == NULL) {
        close(output->directory);
    }
    return output->name != NULL;
}

/* The new file is no more readable than the one that it replaces. */
static void inherit_access(int fd, const struct stat *old)
{
    const bool same_group =
        fchown(fd, old->st_uid, old->st_gid) == 0 || fchown(fd, (uid_t)-1, old->st_gid) == 0;
    fchmod(fd, old->st_mode & (same_group ? 0777U : 0700U));
}

static bool open_file(ktz_ar_output *output, const char *path, const struct stat *old)
{
    if (old != NULL && !S_ISREG(old->st_mode)) {
        output->fd = open(path, O_WRONLY | O_NOCTTY | O_CLOEXEC);
        output->owns_fd = output->fd >= 0;
        return output->owns_fd;
    }
    if (old != NULL && faccessat(AT_FDCWD, path, W_OK, AT_EACCESS) != 0) {
        return false;
    }
    char *real = old != NULL ? realpath(path, NULL) : strdup(path);
    const bool created = real != NULL && enter_directory(output, real) &&
                         create_file(output, old != NULL ? 0600 : 0666);
    const int number = errno;
    free(real);
    if (created && old != NULL) {
        inherit_access(output->fd, old);
    }
    errno = number;
    return created;
}

bool ktz_ar_output_to_file(ktz_ar_output *output, const char *path, ktz_error *error)
{
    struct stat old;
    const bool exists = stat(path, &old) == 0;
    if ((!exists && errno != ENOENT) || !open_file(output, path, exists ? &old : NULL)) {
        return ktz_ar_fail_system(error, KTZ_ERR_WRITE, "cannot create the archive", errno);
    }
    if (!ktz_ar_output_to_fd(output, output->fd, error)) {
        return false;
    }
    if (exists && output->temporary[0] == '\0') {
        output->itself = old;
    }
    return true;
}

/* Some directories cannot be opened for reading, and some file systems cannot sync one. */
static bool sync_directory(int directory, ktz_error *error)
{
    const int fd = openat(directory, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0) {
        return true;
    }
    const bool synced =
        fsync(fd) == 0 || errno == EINVAL ||
        ktz_ar_fail_system(error, KTZ_ERR_WRITE, "cannot sync the archive's directory", errno);
    close(fd);
    return synced;
}

bool ktz_ar_output_commit(ktz_ar_output *output, ktz_error *error)
{
    if (!output->owns_fd) {
        return true;
    }
    const bool named = output->name != NULL;
    if ((named || S_ISBLK(output->itself.st_mode)) && fsync(output->fd) != 0) {
        return ktz_ar_fail_system(error, KTZ_ERR_WRITE, "cannot sync the archive", errno);
    }
    if (named && output->temporary[0] == '\0' && !take_temporary_name(output, 0)) {
        return ktz_ar_fail_system(error, KTZ_ERR_WRITE, "cannot name the archive", errno);
    }
    output->owns_fd = false;
    if (close(output->fd) != 0) {
        return ktz_ar_fail_system(error, KTZ_ERR_WRITE, "cannot close the archive", errno);
    }
    if (!named) {
        return true;
    }
    if (renameat(output->directory, output->temporary, output->directory, output->name) != 0) {
        return ktz_ar_fail_system(error, KTZ_ERR_WRITE, "cannot name the archive", errno);
    }
    output->temporary[0] = '\0';
    return sync_directory(output->directory, error);
}

void ktz_ar_output_free(ktz_ar_output *output)
{
    if (output->owns_fd) {
        close(output->fd);
    }
    if (output->temporary[0] != '\0') {
        unlinkat(output->directory, output->temporary, 0);
    }
    if (output->name != NULL) {
        close(output->directory);
        free(output->name);
    }
    *output = (ktz_ar_output){0};
}
