#include "cli/common/attributes.h"

#include "cli/common/message.h"

#include <errno.h>
#include <linux/limits.h>
#include <stdlib.h>
#include <sys/xattr.h>
#include <unistd.h>

static const char acl_attribute[] = "system.posix_acl_access";

/* The mode of a pipe or terminal on standard input says nothing about its data. */
static bool lends_permissions(const cli_input *origin)
{
    return origin != NULL && (origin->path != NULL || S_ISREG(origin->status.st_mode) ||
                              S_ISBLK(origin->status.st_mode));
}

mode_t cli_starting_mode(const cli_input *origin)
{
    return lends_permissions(origin) ? (origin->status.st_mode & S_IRUSR) | S_IWUSR : DEFFILEMODE;
}

static bool means_no_acl(int number)
{
    return number == ENODATA || number == ENOTSUP;
}

/* Where a file has an ACL, its group bits are a mask for the ACL's entries. So the bits mean the
 * same in both files only if the origin's ACL is copied, and one inherited from the output's
 * directory is dropped. Returns whether they now do. */
static bool match_acl(int from, int to, bool same_group)
{
    char *acl = cli_need(malloc(XATTR_SIZE_MAX));
    const ssize_t size = fgetxattr(from, acl_attribute, acl, XATTR_SIZE_MAX);
    bool matched = false;
    if (size >= 0) {
        matched = same_group && fsetxattr(to, acl_attribute, acl, (size_t)size, 0) == 0;
    } else if (means_no_acl(errno)) {
        matched = fremovexattr(to, acl_attribute) == 0 || means_no_acl(errno);
    }
    free(acl);
    return matched;
}

static mode_t current_umask(void)
{
    const mode_t mask = umask(S_IRWXG | S_IRWXO);
    umask(mask);
    return mask;
}

static void copy_permissions(const cli_input *origin, int fd, const char *name)
{
    const struct stat *status = &origin->status;
    const bool same_group = fchown(fd, (uid_t)-1, status->st_gid) == 0;
    mode_t mode = status->st_mode & ACCESSPERMS;
    if (!S_ISREG(status->st_mode)) {
        mode &= DEFFILEMODE & ~current_umask();
    }
    if (!match_acl(origin->fd, fd, same_group)) {
        mode &= S_IRWXU;
    } else if (!same_group) {
        /* Anyone may fall in either class now, so both get only what both had. */
        const mode_t shared = mode & (mode >> 3) & S_IRWXO;
        mode = (mode & S_IRWXU) | shared << 3 | shared;
    }
    if (fchmod(fd, mode) != 0) {
        cli_warning("%s: cannot set the mode: %s", name, strerror(errno));
    }
}

void cli_copy_attributes(const cli_input *origin, int fd, const char *name)
{
    if (!lends_permissions(origin)) {
        return;
    }
    copy_permissions(origin, fd, name);
    const struct stat *status = &origin->status;
    if (!S_ISREG(status->st_mode)) {
        return;
    }
    const struct timespec times[2] = {status->st_atim, status->st_mtim};
    if (futimens(fd, times) != 0) {
        cli_warning("%s: cannot set the times: %s", name, strerror(errno));
    }
    /* Last, since a file that was given away may be closed to further changes. */
    if (fchown(fd, status->st_uid, (gid_t)-1) != 0) {
        cli_note("%s: cannot set the owner: %s", name, strerror(errno));
    }
}

void cli_copy_extended_attributes(const cli_input *origin, int fd, const char *name)
{
    char *keys = cli_need(malloc(XATTR_LIST_MAX));
    char *value = cli_need(malloc(XATTR_SIZE_MAX));
    const ssize_t keys_size = flistxattr(origin->fd, keys, XATTR_LIST_MAX);
    for (ssize_t at = 0; at < keys_size; at += (ssize_t)strlen(keys + at) + 1) {
        const char *key = keys + at;
        if (strcmp(key, acl_attribute) == 0) {
            continue;
        }
        const ssize_t size = fgetxattr(origin->fd, key, value, XATTR_SIZE_MAX);
        if (size < 0 || fsetxattr(fd, key, value, (size_t)size, 0) != 0) {
            cli_warning("%s: cannot keep the attribute %s: %s", name, key, strerror(errno));
        }
    }
    free(value);
    free(keys);
}
