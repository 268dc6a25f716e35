#include "codec/base/os/linux.h"

#include <errno.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/xattr.h>
#include <unistd.h>

/* RENAME_NOREPLACE, which musl's headers lack. */
#define NO_REPLACE 1

/* ---- Files ---- */

ktz_descriptor_link ktz_link_to_descriptor(int fd)
{
    ktz_descriptor_link link;
    (void)snprintf(link.path, sizeof link.path, "/proc/self/fd/%d", fd);
    return link;
}

int ktz_open_unnamed(int directory, const char *folder, int flags, mode_t mode)
{
    return openat(directory, folder, flags | O_TMPFILE | O_CLOEXEC, mode);
}

/* The first way is quicker. A kernel that does not allow it says ENOENT. */
int ktz_link_unnamed(int fd, int directory, const char *name)
{
    const int result = linkat(fd, "", directory, name, AT_EMPTY_PATH);
    return result == 0 || errno != ENOENT ? result
                                          : linkat(AT_FDCWD, ktz_link_to_descriptor(fd).path,
                                                   directory, name, AT_SYMLINK_FOLLOW);
}

off_t ktz_seek_data(int fd, off_t offset)
{
    return lseek(fd, offset, SEEK_DATA);
}

off_t ktz_seek_hole(int fd, off_t offset)
{
    return lseek(fd, offset, SEEK_HOLE);
}

int ktz_rename_no_replace(int directory, const char *from, const char *to)
{
    return (int)syscall(SYS_renameat2, directory, from, directory, to, NO_REPLACE);
}

int ktz_make_node(int directory, const char *name, mode_t mode, dev_t device)
{
    if (device > UINT32_MAX) {
        errno = EINVAL;
        return -1;
    }
    return mknodat(directory, name, mode, device);
}

/* ---- Extended attributes ---- */

ssize_t ktz_list_xattrs(ktz_xattr_file file, char *names, size_t capacity)
{
    return file.path == NULL ? flistxattr(file.fd, names, capacity)
                             : (file.follow ? listxattr : llistxattr)(file.path, names, capacity);
}

ssize_t ktz_get_xattr(ktz_xattr_file file, const char *name, void *value, size_t capacity)
{
    return file.path == NULL
               ? fgetxattr(file.fd, name, value, capacity)
               : (file.follow ? getxattr : lgetxattr)(file.path, name, value, capacity);
}

int ktz_set_xattr(ktz_xattr_file file, const char *name, const void *value, size_t size)
{
    return file.path == NULL
               ? fsetxattr(file.fd, name, value, size, 0)
               : (file.follow ? setxattr : lsetxattr)(file.path, name, value, size, 0);
}

int ktz_remove_xattr(ktz_xattr_file file, const char *name)
{
    return file.path == NULL ? fremovexattr(file.fd, name)
                             : (file.follow ? removexattr : lremovexattr)(file.path, name);
}

/* ---- Processes and memory ---- */

uint32_t ktz_count_allowed_cpus(void)
{
    cpu_set_t allowed;
    const long count = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                           ? CPU_COUNT(&allowed)
                           : sysconf(_SC_NPROCESSORS_ONLN);
    return count < 1 ? 1 : (uint32_t)count;
}

void ktz_advise_huge_pages(void *start, size_t size)
{
    (void)madvise(start, size, MADV_HUGEPAGE);
}

void *ktz_remap_pages(void *start, size_t size, size_t new_size)
{
    void *moved = mremap(start, size, new_size, MREMAP_MAYMOVE);
    return moved != MAP_FAILED ? moved : NULL;
}

void ktz_end_with_parent(void)
{
    (void)prctl(PR_SET_PDEATHSIG, SIGKILL);
}
