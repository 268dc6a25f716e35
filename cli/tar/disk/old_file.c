#include "cli/tar/disk/old_file.h"

#include "cli/tar/disk/system.h"
#include "filter/files/descriptor.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#define BUFFER_SIZE (64 * KTZ_KIB)
#define PRIVATE_MODE 0600

/* The file's own directory may be read-only, or lack files without names. */
static int open_scratch(int parent)
{
    const char *const folders[] = {".", getenv("TMPDIR"), "/var/tmp", "/tmp"};
    int fd = -1;
    for (size_t i = 0; i < KTZ_COUNT(folders) && fd < 0; i++) {
        if (folders[i] != NULL) {
            fd = ktz_open_unnamed(parent, folders[i], O_RDWR | O_EXCL | O_CLOEXEC, PRIVATE_MODE);
        }
    }
    return fd;
}

static bool is_own_file(const struct stat *status)
{
    return S_ISREG(status->st_mode) && (geteuid() == 0 || geteuid() == status->st_uid);
}

static bool claim(tar_name_set *claimed, const struct stat *status)
{
    return status->st_nlink == 1 || tar_name_set_add(claimed, tar_identity_of(status).text);
}

void tar_claim_file(tar_name_set *claimed, int parent, const char *name)
{
    struct stat status;
    if (fstatat(parent, name, &status, AT_SYMLINK_NOFOLLOW) == 0) {
        claim(claimed, &status);
    }
}

/* The first look keeps a device from being opened at all. */
bool tar_open_old_file(tar_old_file *file, tar_name_set *claimed, int parent, const char *name)
{
    struct stat status;
    if (fstatat(parent, name, &status, AT_SYMLINK_NOFOLLOW) != 0 || !is_own_file(&status) ||
        !claim(claimed, &status)) {
        return false;
    }
    file->fd = openat(parent, name, O_WRONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    const bool good = file->fd >= 0 && fstat(file->fd, &status) == 0 && is_own_file(&status) &&
                      (file->scratch = open_scratch(parent)) >= 0;
    if (!good && file->fd >= 0) {
        close(file->fd);
    }
    return good;
}

static int copy_extent(const tar_old_file *file, tar_extent extent)
{
    uint8_t buffer[BUFFER_SIZE];
    int number = lseek(file->fd, (off_t)extent.offset, SEEK_SET) >= 0 ? 0 : errno;
    for (uint64_t done = 0; number == 0 && done < extent.size;) {
        const ssize_t count =
            pread(file->scratch, buffer, (size_t)ktz_min64(extent.size - done, sizeof buffer),
                  (off_t)(extent.offset + done));
        if (count <= 0) {
            return count < 0 ? errno : EIO;
        }
        number = ktz_fd_write(file->fd, buffer, (size_t)count);
        done += (uint64_t)count;
    }
    return number;
}

int tar_fill_old_file(const tar_old_file *file)
{
    /* This fails only on a file system without modes, and that is reported with the final mode. */
    fchmod(file->fd, PRIVATE_MODE);
    struct stat status;
    if (fstat(file->scratch, &status) != 0 || ftruncate(file->fd, 0) != 0) {
        return errno;
    }
    const uint64_t size = (uint64_t)status.st_size;
    int number = 0;
    for (uint64_t offset = 0; number == 0 && offset < size;) {
        tar_extent extent = {offset, size - offset};
        if (tar_find_extent(file->scratch, offset, &extent) == ENXIO) {
            break;
        }
        number = copy_extent(file, extent);
        offset = extent.offset + extent.size;
    }
    return number != 0 || ftruncate(file->fd, status.st_size) == 0 ? number : errno;
}
