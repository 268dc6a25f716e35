#include "filter/files/temporary.h"

#include "codec/base/os/linux.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define NAME_ATTEMPTS 100

static void choose_name(ktz_temporary *temporary, const char *prefix, int attempt)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    snprintf(temporary->name, sizeof temporary->name, "%s%" PRIu32 "-%08" PRIx32 ".tmp", prefix,
             (uint32_t)getpid(), (uint32_t)(now.tv_nsec + attempt));
}

int ktz_temporary_make(ktz_temporary *temporary, int directory, const char *prefix,
                       ktz_entry_maker *make, void *context)
{
    temporary->directory = directory;
    int number = EEXIST;
    for (int attempt = 0; attempt < NAME_ATTEMPTS && number == EEXIST; attempt++) {
        /* The name from its last use is free again, and costs no system call. */
        if (attempt > 0 || *temporary->name == '\0' ||
            strncmp(temporary->name, prefix, strlen(prefix)) != 0) {
            choose_name(temporary, prefix, attempt);
        }
        /* This is set first, so that a signal just after the creation still finds the entry. */
        temporary->on_disk = true;
        number = make(context, directory, temporary->name);
        temporary->on_disk = number == 0;
    }
    return number;
}

typedef struct file_request {
    mode_t mode;
    int fd;
} file_request;

static int create_regular_file(void *context, int directory, const char *name)
{
    file_request *request = context;
    request->fd = openat(directory, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, request->mode);
    return request->fd < 0 ? errno : 0;
}

int ktz_temporary_create(ktz_temporary *temporary, int directory, const char *prefix, mode_t mode,
                         int *fd)
{
    file_request request = {.mode = mode, .fd = -1};
    const int number =
        ktz_temporary_make(temporary, directory, prefix, create_regular_file, &request);
    *fd = request.fd;
    return number;
}

static int link_unnamed(void *context, int directory, const char *name)
{
    const int *fd = context;
    return ktz_link_unnamed(*fd, directory, name) == 0 ? 0 : errno;
}

int ktz_temporary_link(ktz_temporary *temporary, int directory, const char *prefix, int fd)
{
    return ktz_temporary_make(temporary, directory, prefix, link_unnamed, &fd);
}

static int rename_over(int directory, const char *from, const char *to)
{
    return renameat(directory, from, directory, to) == 0 ? 0 : errno;
}

/* Tries three ways, because NFS lacks the first and FAT lacks hard links. Only the last way
 * can replace a file that appears at the same moment. */
static int rename_exclusively(int directory, const char *from, const char *to)
{
    if (ktz_rename_no_replace(directory, from, to) == 0) {
        return 0;
    }
    if (errno != EINVAL && errno != ENOSYS && errno != EOPNOTSUPP && errno != EPERM) {
        return errno;
    }
    if (linkat(directory, from, directory, to, 0) == 0) {
        unlinkat(directory, from, 0);
        return 0;
    }
    struct stat status;
    return fstatat(directory, to, &status, AT_SYMLINK_NOFOLLOW) == 0
               ? EEXIST
               : rename_over(directory, from, to);
}

int ktz_temporary_rename(ktz_temporary *temporary, const char *name, bool replace)
{
    const int number = replace ? rename_over(temporary->directory, temporary->name, name)
                               : rename_exclusively(temporary->directory, temporary->name, name);
    temporary->on_disk = number != 0;
    return number;
}

int ktz_temporary_rename_link(ktz_temporary *temporary, const char *name, bool replace)
{
    const int number = ktz_temporary_rename(temporary, name, replace);
    if (number == 0) {
        unlinkat(temporary->directory, temporary->name, 0);
    }
    return number;
}

void ktz_temporary_discard(ktz_temporary *temporary)
{
    if (temporary->on_disk) {
        unlinkat(temporary->directory, temporary->name, 0);
        temporary->on_disk = false;
    }
}

int ktz_sync_directory(int directory)
{
    const int fd = openat(directory, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0 && errno == EACCES) {
        sync(); /* the only way to sync a directory that cannot be read */
        return 0;
    }
    if (fd < 0) {
        return errno;
    }
    /* EINVAL means that this file system does not sync directories. */
    const int number = fsync(fd) == 0 || errno == EINVAL ? 0 : errno;
    close(fd);
    return number;
}
