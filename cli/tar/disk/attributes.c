#include "cli/tar/disk/attributes.h"

#include "cli/tar/member/matching.h"
#include "cli/tar/member/storage.h"

#include <errno.h>
#include <inttypes.h>
#include <unistd.h>

/* Every file system holds the times from 1980 to 2038. It clamps others without an error. */
#define EARLIEST_SAFE_TIME 315619200
#define LATEST_SAFE_TIME INT32_MAX

static int result_of(int result)
{
    return result == 0 ? 0 : errno;
}

static bool read_status(const tar_handle *file, struct stat *status)
{
    return (file->fd >= 0 ? fstat(file->fd, status)
                          : fstatat(file->parent, file->name, status, AT_SYMLINK_NOFOLLOW)) == 0;
}

/* The C library needs /proc to do this without following a link. */
int tar_change_mode(const tar_handle *file, mode_t mode)
{
    if (file->fd >= 0) {
        return result_of(fchmod(file->fd, mode));
    }
    const int number = result_of(fchmodat(file->parent, file->name, mode, AT_SYMLINK_NOFOLLOW));
    struct stat status;
    return number == ENOTSUP && read_status(file, &status) && !S_ISLNK(status.st_mode)
               ? result_of(fchmodat(file->parent, file->name, mode, 0))
               : number;
}

/* ---- Owners ---- */

/* The name counts before the number, since numbers differ between systems. */
uint32_t tar_local_id(const tar_attribute_options *options, tar_owner_kind kind,
                      const tar_owner *owner)
{
    const uint32_t by_name = options->numeric_owner ? TAR_NO_ID : tar_owner_id(kind, owner->name);
    return by_name != TAR_NO_ID ? by_name : (uint32_t)ktz_min64(owner->id, TAR_NO_ID);
}

static uint32_t local_id(const tar_restored_file *file, tar_owner_kind kind)
{
    return tar_local_id(file->options, kind,
                        kind == TAR_USER ? &file->member->user : &file->member->group);
}

static bool restore_owner(const tar_restored_file *file)
{
    const tar_handle *handle = &file->handle;
    const uid_t user = local_id(file, TAR_USER);
    const gid_t group = local_id(file, TAR_GROUP);
    int number = result_of(
        handle->fd >= 0 ? fchown(handle->fd, user, group)
                        : fchownat(handle->parent, handle->name, user, group, AT_SYMLINK_NOFOLLOW));
    if (number == 0 && (user == TAR_NO_ID || group == TAR_NO_ID)) {
        number = ERANGE;
    }
    return number == 0 || cli_system_error(file->name, "cannot set its owner", number);
}

/* ---- Extended attributes ---- */

static bool matches_any(const ktz_array *patterns, const char *name)
{
    for (size_t i = 0; i < patterns->count; i++) {
        if (tar_wildcards_match(KTZ_ARRAY_ITEMS(*patterns, const char *)[i], name, 0)) {
            return true;
        }
    }
    return false;
}

bool tar_wants_xattr(const tar_attribute_options *options, const char *name)
{
    return !options->no_xattrs && !(options->no_selinux && strcmp(name, "security.selinux") == 0) &&
           !matches_any(&options->excluded_xattrs, name) &&
           (options->included_xattrs.count == 0 || matches_any(&options->included_xattrs, name));
}

/* Those outside "user." can grant rights, so they go with the permissions, and only root may set
 * them. Setting the others takes the right to write to the file, which the umask may have taken. */
bool tar_restore_xattrs(const tar_restored_file *file)
{
    const tar_member *member = file->member;
    bool good = true;
    for (size_t i = 0; i < member->xattrs.count; i++) {
        const tar_xattr *xattr = &KTZ_ARRAY_ITEMS(member->xattrs, tar_xattr)[i];
        const bool may_set = strncmp(xattr->name, "user.", strlen("user.")) == 0 ||
                             (file->options->same_permissions && geteuid() == 0);
        if (!may_set || !tar_wants_xattr(file->options, xattr->name)) {
            continue;
        }
        int number = tar_set_xattr(&file->handle, xattr->name, &xattr->value);
        if (number == EACCES && S_ISREG(member->mode) &&
            tar_change_mode(&file->handle, 0600) == 0) {
            number = tar_set_xattr(&file->handle, xattr->name, &xattr->value);
        }
        if (number != 0) {
            cli_error("%s: cannot restore its attribute %s: %s", file->name, xattr->name,
                      strerror(number));
            good = false;
        }
    }
    return good;
}

/* ---- ACLs and the mode ---- */

static bool restores_acls(const tar_restored_file *file)
{
    return file->options->same_permissions && !file->options->no_acls;
}

static bool set_acl(const tar_restored_file *file, tar_acl_type type)
{
    ktz_array value = {0};
    bool good = tar_acl_to_xattr(&file->member->acls[type], file->member->mode,
                                 file->options->numeric_owner, &value);
    if (good) {
        const int number = tar_set_xattr(&file->handle, tar_acl_xattr_names[type], &value);
        good = number == 0 || cli_system_error(file->name, "cannot restore its ACL", number);
    } else {
        cli_error("%s: cannot restore its ACL, which names a user or group that is unknown here",
                  file->name);
    }
    ktz_array_free(&value);
    return good;
}

static bool remove_acl(const tar_restored_file *file, tar_acl_type type)
{
    const int number = tar_remove_xattr(&file->handle, tar_acl_xattr_names[type]);
    ktz_array value = {0};
    const bool stays = number != 0 && number != ENODATA && number != ENOTSUP &&
                       tar_get_xattr(&file->handle, tar_acl_xattr_names[type], &value) == 0;
    ktz_array_free(&value);
    return !stays || cli_system_error(file->name, "cannot remove the ACL that it has", number);
}

/* Returns the mode that goes with the ACL that the file has afterwards. */
static mode_t restore_acl(const tar_restored_file *file, tar_acl_type type, bool *good)
{
    const tar_member *member = file->member;
    const tar_acl *acl = &member->acls[type];
    const bool has_acl = type == TAR_ACL_ACCESS ? tar_acl_is_extended(acl) : acl->entries.count > 0;
    if (has_acl && restores_acls(file)) {
        if (set_acl(file, type)) {
            return tar_mode_with_acl(acl, member->mode);
        }
        *good = false;
    }
    const mode_t mode = tar_mode_without_acl(acl, member->mode);
    if (!file->options->no_acls && !file->has_no_acl && !remove_acl(file, type)) {
        *good = false;
        return mode & ~070U; /* an empty mask leaves the entries without effect */
    }
    return member->may_have_lost_acl ? mode & ~077U : mode;
}

mode_t tar_default_directory_mode(void)
{
    static bool known;
    static mode_t mask;
    if (!known) {
        mask = umask(077);
        umask(mask);
        known = true;
    }
    return 0777 & ~mask;
}

/* Without -p, a directory keeps the set-group-ID bit that it has inherited. It is sticky if the
 * original was and others can still write to it, since they could otherwise delete any file. */
static mode_t permitted_mode(const tar_restored_file *file, mode_t mode)
{
    struct stat status;
    if (!file->options->same_permissions) {
        mode_t masked = mode & tar_default_directory_mode();
        if (S_ISDIR(mode)) {
            masked |= (masked & 022) != 0 ? mode & S_ISVTX : 0;
            masked |= read_status(&file->handle, &status) ? status.st_mode & S_ISGID : 0;
        }
        return masked;
    }
    if ((mode & (S_ISUID | S_ISGID)) != 0 && !S_ISDIR(mode)) {
        const bool known = read_status(&file->handle, &status);
        mode &= known && status.st_uid == local_id(file, TAR_USER) ? ~0U : ~(mode_t)S_ISUID;
        mode &= known && status.st_gid == local_id(file, TAR_GROUP) ? ~0U : ~(mode_t)S_ISGID;
    }
    return mode & 07777;
}

static bool restore_permissions(const tar_restored_file *file)
{
    bool good = true;
    if (file->member->has_nfs4_acl && restores_acls(file)) {
        cli_error("%s: has an NFSv4 ACL, which cannot be restored", file->name);
        good = false;
    }
    if (S_ISDIR(file->member->mode)) {
        restore_acl(file, TAR_ACL_DEFAULT, &good);
    }
    const mode_t mode = permitted_mode(file, restore_acl(file, TAR_ACL_ACCESS, &good));
    const int number = tar_change_mode(&file->handle, mode);
    /* File systems such as FAT have no modes. That is no failure unless they were asked for. */
    const bool excused = (number == EPERM || number == ENOTSUP || number == ENOSYS) &&
                         !file->options->same_permissions && !file->was_there;
    return (number == 0 || excused ||
            cli_system_error(file->name, "cannot set its mode", number)) &&
           good;
}

/* ---- Times ---- */

static struct timespec timespec_of(tar_time time)
{
    return time.known ? (struct timespec){(time_t)time.seconds, time.nanoseconds}
                      : (struct timespec){0, UTIME_OMIT};
}

bool tar_restore_times(const tar_restored_file *file)
{
    if (file->options->touch) {
        return true;
    }
    const tar_handle *handle = &file->handle;
    const tar_time modified = file->member->modified;
    const struct timespec times[] = {timespec_of(file->member->accessed), timespec_of(modified)};
    if ((handle->fd >= 0
             ? futimens(handle->fd, times)
             : utimensat(handle->parent, handle->name, times, AT_SYMLINK_NOFOLLOW)) != 0) {
        return cli_system_error(file->name, "cannot set its time", errno);
    }
    struct stat status;
    if (modified.known &&
        (modified.seconds < EARLIEST_SAFE_TIME || modified.seconds > LATEST_SAFE_TIME) &&
        read_status(handle, &status) && status.st_mtime != modified.seconds) {
        cli_error("%s: this file system cannot hold its time, which is %" PRId64
                  " seconds from 1970",
                  file->name, modified.seconds);
        return false;
    }
    return true;
}

/* The owner comes first, since a change of owner clears capabilities and the set-ID bits. */
bool tar_restore_attributes(const tar_restored_file *file)
{
    bool good = !file->options->same_owner || restore_owner(file);
    good &= tar_restore_xattrs(file);
    good &= S_ISLNK(file->member->mode) || restore_permissions(file);
    good &= tar_restore_times(file);
    return good;
}
