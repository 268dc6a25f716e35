#include "cli/tar/disk.h"

#include "cli/tar/names.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <time.h>
#include <unistd.h>

/* ---- The one temporary file, which a fatal signal deletes ---- */

static char temporary[48];
static volatile sig_atomic_t temporary_parent = -1;

static void on_signal(int number)
{
    if (temporary_parent >= 0) {
        unlinkat(temporary_parent, temporary, 0);
    }
    raise(number);
}

static void catch_signals(void)
{
    static const int numbers[] = {SIGHUP, SIGINT, SIGQUIT, SIGPIPE, SIGTERM, SIGXCPU};
    const struct sigaction action = {.sa_handler = on_signal, .sa_flags = (int)SA_RESETHAND};
    for (size_t i = 0; i < KTZ_COUNT(numbers); i++) {
        struct sigaction old;
        if (sigaction(numbers[i], NULL, &old) == 0 && old.sa_handler != SIG_IGN) {
            sigaction(numbers[i], &action, NULL);
        }
    }
    signal(SIGXFSZ, SIG_IGN);
}

/* An empty directory gives way, as with other tars. */
static tar_outcome end_temporary(const tar_target *target, tar_outcome outcome)
{
    const int parent = target->place.parent;
    const char *base = target->place.base;
    if (outcome <= TAR_FLAWED && renameat(parent, temporary, parent, base) != 0 &&
        (errno != EISDIR || unlinkat(parent, base, AT_REMOVEDIR) != 0 ||
         renameat(parent, temporary, parent, base) != 0)) {
        cli_system_error(target->name, "cannot create", errno);
        outcome = TAR_FAILED;
    }
    /* Also after a rename, which does nothing if both names are links to one file. */
    unlinkat(parent, temporary, 0);
    temporary_parent = -1;
    return outcome;
}

/* ---- Making files ---- */

static bool restores_acls(const tar_request *request)
{
    return request->same_permissions && !request->no_acls;
}

static struct archive *new_writer(const tar_request *request)
{
    struct archive *writer = cli_need(archive_write_disk_new());
    archive_write_disk_set_options(
        writer, ARCHIVE_EXTRACT_SECURE_SYMLINKS | (request->touch ? 0 : ARCHIVE_EXTRACT_TIME) |
                    (request->same_permissions ? ARCHIVE_EXTRACT_PERM : 0) |
                    (request->same_owner ? ARCHIVE_EXTRACT_OWNER : 0) |
                    (request->no_xattrs ? 0 : ARCHIVE_EXTRACT_XATTR) |
                    (restores_acls(request) ? ARCHIVE_EXTRACT_ACL : 0));
    if (!request->numeric_owner) {
        archive_write_disk_set_standard_lookup(writer);
    }
    return writer;
}

void tar_disk_open(tar_disk *disk, const tar_request *request)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    snprintf(temporary, sizeof temporary, ".ktz-partial-%x-%lx", (unsigned)getpid(),
             (unsigned long)now.tv_nsec);
    catch_signals();
    *disk = (tar_disk){.request = request, .writer = new_writer(request)};
}

void tar_disk_close(tar_disk *disk)
{
    archive_write_free(disk->writer);
}

static tar_outcome worse(tar_outcome a, tar_outcome b)
{
    return a > b ? a : b;
}

static tar_outcome judge(int result, const tar_target *target, struct archive *writer)
{
    if (result == ARCHIVE_OK) {
        return TAR_DONE;
    }
    /* The message would name the temporary. */
    const char *message = archive_error_string(writer);
    if (message != NULL && strstr(message, temporary) != NULL && archive_errno(writer) > 0) {
        cli_system_error(target->name,
                         result == ARCHIVE_WARN ? "cannot set its owner or mode" : "cannot create",
                         archive_errno(writer));
    } else {
        tar_archive_error(target->name, writer);
    }
    return result == ARCHIVE_WARN ? TAR_FLAWED : TAR_FAILED;
}

static tar_outcome copy_data(struct archive *writer, const tar_target *target,
                             struct archive *source)
{
    const void *data = NULL;
    size_t size = 0;
    la_int64_t offset = 0;
    int result = ARCHIVE_OK;
    while ((result = archive_read_data_block(source, &data, &size, &offset)) == ARCHIVE_OK) {
        /* libarchive calls even a full disk a warning. */
        if (archive_write_data_block(writer, data, size, offset) < ARCHIVE_OK) {
            tar_archive_error(target->name, writer);
            return TAR_FAILED;
        }
    }
    if (result == ARCHIVE_EOF || result == ARCHIVE_FATAL) {
        return result == ARCHIVE_EOF ? TAR_DONE : TAR_UNREADABLE;
    }
    tar_archive_error(target->name, source); /* such as a wrong checksum in a zip */
    return TAR_FAILED;
}

static int lowest_free_descriptor(int open_fd)
{
    const int fd = fcntl(open_fd, F_DUPFD_CLOEXEC, 0);
    if (fd >= 0) {
        close(fd);
    }
    return fd;
}

/* libarchive drops the result of its close, which is where NFS and the like report failed writes.
 * They report them to the first close of any copy of the descriptor, so we make that one. */
static tar_outcome check_close(const tar_target *target, int fd)
{
    const int copy = fcntl(fd, F_DUPFD_CLOEXEC, 0);
    if (copy >= 0 && close(copy) == 0) {
        return TAR_DONE;
    }
    cli_system_error(target->name, "cannot close", errno);
    return TAR_FAILED;
}

/* libarchive gets one part of a name only, so it can follow no link and meets no PATH_MAX. */
static tar_outcome write_entry(tar_disk *disk, const tar_target *target, const char *base,
                               struct archive_entry *entry, struct archive *source)
{
    if (fchdir(target->place.parent) != 0) {
        cli_system_error(target->name, "cannot create", errno);
        return TAR_FAILED;
    }
    archive_entry_copy_pathname(entry, base);
    /* The file will have it: no other thread opens any, and the header leaves no other open. */
    const int fd = lowest_free_descriptor(target->place.parent);
    tar_outcome outcome = judge(archive_write_header(disk->writer, entry), target, disk->writer);
    if (outcome == TAR_FAILED) {
        return outcome;
    }
    if (source != NULL && archive_entry_filetype(entry) == AE_IFREG) {
        outcome = worse(outcome, copy_data(disk->writer, target, source));
        if (outcome <= TAR_FLAWED) {
            outcome = worse(outcome, check_close(target, fd));
        }
    }
    const int result = archive_write_finish_entry(disk->writer);
    if (outcome <= TAR_FLAWED) {
        outcome = worse(outcome, judge(result, target, disk->writer));
    }
    if (result < ARCHIVE_WARN) { /* it would try this entry again before each of the next */
        archive_write_free(disk->writer);
        disk->writer = new_writer(disk->request);
    }
    return outcome;
}

tar_outcome tar_disk_write(tar_disk *disk, const tar_target *target, struct archive_entry *entry,
                           struct archive *source)
{
    temporary_parent = target->place.parent;
    return end_temporary(target, write_entry(disk, target, temporary, entry, source));
}

tar_outcome tar_disk_link(const tar_target *target, const tar_place *original,
                          const char *original_name)
{
    temporary_parent = target->place.parent;
    const bool linked =
        linkat(original->parent, original->base, target->place.parent, temporary, 0) == 0;
    if (!linked) {
        cli_error("%s: cannot link to %s: %s", target->name, original_name, strerror(errno));
    }
    return end_temporary(target, linked ? TAR_DONE : TAR_FAILED);
}

static bool is_directory(const tar_place *place)
{
    struct stat status;
    return fstatat(place->parent, place->base, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
           S_ISDIR(status.st_mode);
}

tar_outcome tar_disk_make_directory(const tar_target *target, struct archive_entry *entry)
{
    const tar_place *place = &target->place;
    const mode_t mode = (archive_entry_perm(entry) & 0755) | 0700;
    if (mkdirat(place->parent, place->base, mode) == 0 ||
        (errno == EEXIST &&
         (is_directory(place) || (unlinkat(place->parent, place->base, 0) == 0 &&
                                  mkdirat(place->parent, place->base, mode) == 0)))) {
        return TAR_DONE;
    }
    cli_system_error(target->name, "cannot create", errno);
    return TAR_FAILED;
}

/* libarchive does not report that it could not give a directory its ACLs. */
static tar_outcome check_acls(const tar_target *target, int types)
{
    const char *attribute = (types & ARCHIVE_ENTRY_ACL_TYPE_DEFAULT) != 0
                                ? "system.posix_acl_default"
                                : "system.posix_acl_access";
    if (lgetxattr(target->place.base, attribute, NULL, 0) > 0) {
        return TAR_DONE;
    }
    cli_error("%s: cannot restore its ACL", target->name);
    return TAR_FLAWED;
}

tar_outcome tar_disk_finish_directory(tar_disk *disk, const tar_target *target,
                                      struct archive_entry *entry)
{
    const tar_place *place = &target->place;
    if (!is_directory(place)) {
        return TAR_DONE; /* a later member took its place */
    }
    const int acls = restores_acls(disk->request)
                         ? archive_entry_acl_types(entry) & ARCHIVE_ENTRY_ACL_TYPE_POSIX1E
                         : 0;
    if (acls != 0) {
        /* It sets the default ACL of an existing directory only if the mode has to change too. */
        fchmodat(place->parent, place->base, ((archive_entry_perm(entry) & 01000) ^ 01000) | 0700,
                 0);
    }
    tar_outcome outcome = write_entry(disk, target, place->base, entry, NULL);
    /* It holds some of the work back until this call, and can go on after it. */
    outcome = worse(outcome, judge(archive_write_close(disk->writer), target, disk->writer));
    return outcome == TAR_DONE && acls != 0 ? check_acls(target, acls) : outcome;
}
