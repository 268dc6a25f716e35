/* The calls and the files that ktz uses and only Linux has. A port to another system starts here.
 *
 * They are written for any C library, glibc or musl. Like system calls, they return -1 and set
 * errno when they fail. */
#ifndef KTZ_CODEC_BASE_OS_LINUX_H
#define KTZ_CODEC_BASE_OS_LINUX_H

#include <fcntl.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/sysmacros.h> /* major, minor and makedev */
#include <sys/types.h>

/* ---- Files ---- */

/* Opens a directory only to name files in it, which needs no right to read it. */
#define KTZ_OPEN_TO_SEARCH (O_PATH | O_DIRECTORY | O_CLOEXEC)

/* A symbolic link to the running program. */
#define KTZ_OWN_PROGRAM_LINK "/proc/self/exe"

typedef struct ktz_descriptor_link {
    char path[32];
} ktz_descriptor_link;

/* A symbolic link to what a descriptor has open. It holds in any process that inherits that. */
ktz_descriptor_link ktz_link_to_descriptor(int fd);

/* Creates a file with no name in a folder, and returns its descriptor. `flags` has the access mode.
 * With O_EXCL the file can never get a name. Not all file systems have such files. */
int ktz_open_unnamed(int directory, const char *folder, int flags, mode_t mode);

/* Gives such a file a name, and fails with EEXIST if that is taken. Before Linux 6.10, an ordinary
 * user can do that only if the descriptor's link exists, which needs /proc. */
int ktz_link_unnamed(int fd, int directory, const char *name);

/* As lseek, to the first byte of data or of a hole at or after `offset`. The end of the file counts
 * as a hole. If no data follows, the first fails with ENXIO. */
off_t ktz_seek_data(int fd, off_t offset);
off_t ktz_seek_hole(int fd, off_t offset);

/* Renames within a directory, and fails with EEXIST if `to` exists. Not all file systems can. */
int ktz_rename_no_replace(int directory, const char *from, const char *to);

/* As mknodat, but fails with EINVAL for a device number that the kernel would cut short. */
int ktz_make_node(int directory, const char *name, mode_t mode, dev_t device);

/* ---- Extended attributes ---- */

/* The most bytes in one value, and in the list of a file's names. */
#define KTZ_LARGEST_XATTR ((size_t)65536)

#define KTZ_ACL_ATTRIBUTE "system.posix_acl_access"
#define KTZ_CAPABILITY_ATTRIBUTE "security.capability"

typedef struct ktz_xattr_file {
    int fd;           /* used if `path` is NULL */
    const char *path; /* for a file that is not open */
    bool follow;      /* whether a symbolic link at `path` stands for its target */
} ktz_xattr_file;

/* Both return the number of bytes read. In the list, each name ends in a NUL. */
ssize_t ktz_list_xattrs(ktz_xattr_file file, char *names, size_t capacity);
ssize_t ktz_get_xattr(ktz_xattr_file file, const char *name, void *value, size_t capacity);

int ktz_set_xattr(ktz_xattr_file file, const char *name, const void *value, size_t size);
int ktz_remove_xattr(ktz_xattr_file file, const char *name);

/* ---- Processes and memory ---- */

/* The number of CPUs that this process may run on. It is at least 1. */
uint32_t ktz_count_allowed_cpus(void);

/* Asks for huge pages behind a range, which starts on a page. The kernel is free to refuse. */
void ktz_advise_huge_pages(void *start, size_t size);

/* Changes the size of a mapping without a copy, and returns its new start, or NULL. */
void *ktz_remap_pages(void *start, size_t size, size_t new_size);

/* Has this process killed when its parent ends. */
void ktz_end_with_parent(void);

/* What is left to this process by the machine's available memory, and by its control groups, of
 * version 1 or 2. Each is UINT64_MAX if there is no limit, or if it cannot be read. */
typedef struct ktz_system_limits {
    uint64_t cpus;   /* the CPU quota, rounded up to whole CPUs */
    uint64_t memory; /* how many more bytes can be used */
} ktz_system_limits;

/* `root` is put before each path. It is "" except in tests. */
ktz_system_limits ktz_read_system_limits(const char *root);

/* What this process has mapped so far, in bytes. Each is 0 if it cannot be read. */
typedef struct ktz_process_size {
    uint64_t address_space;
    uint64_t data;
} ktz_process_size;

ktz_process_size ktz_read_process_size(void);

#endif
