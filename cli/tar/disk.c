#include "cli/tar/disk.h"

#include "cli/tar/names.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/stat.h>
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

struct archive *tar_disk_new(const tar_request *request)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    snprintf(temporary, sizeof temporary, ".ktz-partial-%x-%lx", (unsigned)getpid(),
             (unsigned long)now.tv_nsec);
    catch_signals();

    struct archive *disk = cli_need(archive_write_disk_new());
    const bool acls = request->acls || (request->same_permissions && !request->no_acls);
    archive_write_disk_set_options(
        disk, ARCHIVE_EXTRACT_SECURE_SYMLINKS | (request->touch ? 0 : ARCHIVE_EXTRACT_TIME) |
                  (request->same_permissions ? ARCHIVE_EXTRACT_PERM : 0) |
                  (request->same_owner ? ARCHIVE_EXTRACT_OWNER : 0) |
                  (request->no_xattrs ? 0 : ARCHIVE_EXTRACT_XATTR) |
                  (acls ? ARCHIVE_EXTRACT_ACL : 0));
    if (!request->numeric_owner) {
        archive_write_disk_set_standard_lookup(disk);
    }
    return disk;
}

static tar_outcome worse(tar_outcome a, tar_outcome b)
{
    return a > b ? a : b;
}

static tar_outcome judge(int result, const tar_target *target, struct archive *disk)
{
    if (result == ARCHIVE_OK) {
        return TAR_DONE;
    }
    /* The message would name the temporary. */
    const char *message = archive_error_string(disk);
    if (message != NULL && strstr(message, temporary) != NULL && archive_errno(disk) > 0) {
        cli_system_error(target->name,
                         result == ARCHIVE_WARN ? "cannot set its owner or mode" : "cannot create",
                         archive_errno(disk));
    } else {
        tar_archive_error(target->name, disk);
    }
    return result == ARCHIVE_WARN ? TAR_FLAWED : TAR_FAILED;
}

static tar_outcome copy_data(struct archive *disk, const tar_target *target, struct archive *source)
{
    const void *data = NULL;
    size_t size = 0;
    la_int64_t offset = 0;
    int result = ARCHIVE_OK;
    while ((result = archive_read_data_block(source, &data, &size, &offset)) == ARCHIVE_OK) {
        /* libarchive calls even a full disk a warning. */
        if (archive_write_data_block(disk, data, size, offset) < ARCHIVE_OK) {
            tar_archive_error(target->name, disk);
            return TAR_FAILED;
        }
    }
    if (result == ARCHIVE_EOF || result == ARCHIVE_FATAL) {
        return result == ARCHIVE_EOF ? TAR_DONE : TAR_UNREADABLE;
    }
    tar_archive_error(target->name, source); /* such as a wrong checksum in a zip */
    return TAR_FAILED;
}

/* libarchive gets one part of a name only, so it can follow no link and meets no PATH_MAX. */
static tar_outcome write_entry(struct archive *disk, const tar_target *target, const char *base,
                               struct archive_entry *entry, struct archive *source)
{
    if (fchdir(target->place.parent) != 0) {
        cli_system_error(target->name, "cannot create", errno);
        return TAR_FAILED;
    }
    archive_entry_copy_pathname(entry, base);
    tar_outcome outcome = judge(archive_write_header(disk, entry), target, disk);
    if (outcome == TAR_FAILED) {
        return outcome;
    }
    if (source != NULL && archive_entry_filetype(entry) == AE_IFREG) {
        outcome = worse(outcome, copy_data(disk, target, source));
    }
    const int result = archive_write_finish_entry(disk);
    return outcome > TAR_FLAWED ? outcome : worse(outcome, judge(result, target, disk));
}

tar_outcome tar_disk_write(struct archive *disk, const tar_target *target,
                           struct archive_entry *entry, struct archive *source)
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

tar_outcome tar_disk_finish_directory(struct archive *disk, const tar_target *target,
                                      struct archive_entry *entry)
{
    if (!is_directory(&target->place)) {
        return TAR_DONE; /* a later member took its place */
    }
    const tar_outcome outcome = write_entry(disk, target, target->place.base, entry, NULL);
    /* libarchive holds some of the work back until this call, and can go on after it. */
    return worse(outcome, judge(archive_write_close(disk), target, disk));
}
