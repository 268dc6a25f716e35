#include "filter/files/new_file.h"

#include "codec/base/os/linux.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#define TEMPORARY_PREFIX ".ktz-"

/* Sets file->directory and file->name. */
static int open_directory(ktz_new_file *file, const char *path)
{
    const char *slash = strrchr(path, '/');
    const char *name = slash != NULL ? slash + 1 : path;
    if (*name == '\0') {
        return slash != NULL ? EISDIR : ENOENT;
    }
    char *copy = strdup(path);
    if (copy == NULL) {
        return ENOMEM;
    }
    copy[name - path] = '\0';
    /* A directory may accept new files and yet not be readable. */
    file->directory = open(slash != NULL ? copy : ".", KTZ_OPEN_TO_SEARCH);
    if (file->directory < 0) {
        const int number = errno;
        free(copy);
        return number;
    }
    file->name = memcpy(copy, name, strlen(name) + 1);
    return 0;
}

/* Without the descriptor's link, the finished file might never get its name. */
static bool create_unnamed(ktz_new_file *file, mode_t mode)
{
    file->fd = ktz_open_unnamed(file->directory, ".", O_WRONLY, mode);
    if (file->fd >= 0 && access(ktz_link_to_descriptor(file->fd).path, F_OK) != 0) {
        close(file->fd);
        file->fd = -1;
    }
    return file->fd >= 0;
}

int ktz_new_file_create(ktz_new_file *file, const char *path, mode_t mode, uint32_t flags)
{
    file->fd = -1;
    file->flags = flags;
    int number = open_directory(file, path);
    if (number == 0 && ((flags & KTZ_NEW_FILE_UNNAMED) == 0 || !create_unnamed(file, mode))) {
        number = ktz_temporary_create(&file->temporary, file->directory, TEMPORARY_PREFIX, mode,
                                      &file->fd);
    }
    if (number != 0) {
        ktz_new_file_free(file);
    }
    return number;
}

int ktz_new_file_commit(ktz_new_file *file, const char **action)
{
    const bool syncing = (file->flags & KTZ_NEW_FILE_SYNC) != 0;
    *action = "cannot sync";
    if (syncing && fsync(file->fd) != 0) {
        return errno;
    }
    *action = "cannot create";
    int number = file->temporary.on_disk ? 0
                                         : ktz_temporary_link(&file->temporary, file->directory,
                                                              TEMPORARY_PREFIX, file->fd);
    if (number != 0) {
        return number;
    }
    /* NFS may report a failed write only now, so the close comes before the rename. */
    const int fd = file->fd;
    file->fd = -1;
    if (close(fd) != 0) {
        *action = "cannot close";
        return errno;
    }
    number = ktz_temporary_rename(&file->temporary, file->name,
                                  (file->flags & KTZ_NEW_FILE_REPLACE) != 0);
    if (number != 0 || !syncing) {
        return number;
    }
    *action = "cannot sync its directory";
    return ktz_sync_directory(file->directory);
}

void ktz_new_file_free(ktz_new_file *file)
{
    if (file->name == NULL) {
        return;
    }
    if (file->fd >= 0) {
        close(file->fd);
    }
    ktz_temporary_discard(&file->temporary);
    close(file->directory);
    free(file->name);
    file->name = NULL;
    file->fd = -1;
}
