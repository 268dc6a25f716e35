#include "cli/tar/disk/system.h"

#include "cli/tar/member/storage.h"

#include <errno.h>
#include <unistd.h>

/* The kernel allocates as much as the caller offers, so the first try offers little. */
#define USUAL_XATTR_SIZE 512

static bool can_reach(const tar_handle *file)
{
    return file->fd >= 0 || fchdir(file->parent) == 0;
}

static ktz_xattr_file xattrs_of(const tar_handle *file, bool follow)
{
    return (ktz_xattr_file){file->fd, file->fd >= 0 ? NULL : file->name, follow};
}

/* Reads the list of names if `name` is NULL. */
static ssize_t query(const tar_handle *file, const char *name, void *buffer, size_t capacity)
{
    const ktz_xattr_file source = xattrs_of(file, file->follow);
    return name != NULL ? ktz_get_xattr(source, name, buffer, capacity)
                        : ktz_list_xattrs(source, buffer, capacity);
}

int tar_get_xattr(const tar_handle *file, const char *name, ktz_array *value)
{
    value->count = 0;
    if (!can_reach(file)) {
        return errno;
    }
    for (size_t capacity = USUAL_XATTR_SIZE;; capacity = KTZ_LARGEST_XATTR) {
        cli_need(ktz_array_reserve(value, capacity, 1) ? value : NULL);
        const ssize_t size = query(file, name, value->items, capacity);
        if (size >= 0) {
            value->count = (size_t)size;
            return 0;
        }
        if (errno != ERANGE || capacity == KTZ_LARGEST_XATTR) {
            return errno;
        }
    }
}

int tar_list_xattrs(const tar_handle *file, ktz_array *names)
{
    return tar_get_xattr(file, NULL, names);
}

int tar_set_xattr(const tar_handle *file, const char *name, const ktz_array *value)
{
    const bool done = can_reach(file) &&
                      ktz_set_xattr(xattrs_of(file, false), name, value->items, value->count) == 0;
    return done ? 0 : errno;
}

int tar_remove_xattr(const tar_handle *file, const char *name)
{
    return can_reach(file) && ktz_remove_xattr(xattrs_of(file, false), name) == 0 ? 0 : errno;
}

int tar_find_extent(int fd, uint64_t offset, tar_extent *extent)
{
    const off_t start = ktz_seek_data(fd, (off_t)offset);
    const off_t end = start >= 0 ? ktz_seek_hole(fd, start) : -1;
    if (end < 0) {
        return errno;
    }
    /* Some file systems accept any seek, and do not move. */
    if ((uint64_t)start < offset || end <= start) {
        return EINVAL;
    }
    *extent = (tar_extent){(uint64_t)start, (uint64_t)(end - start)};
    return 0;
}
