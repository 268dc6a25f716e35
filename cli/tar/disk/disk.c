#include "cli/tar/disk/disk.h"

#include "cli/common/cleanup.h"
#include "cli/common/message.h"
#include "cli/tar/disk/old_file.h"
#include "filter/files/descriptor.h"

#include <errno.h>
#include <unistd.h>

#define TEMPORARY_PREFIX ".ktz-partial-"
#define PRIVATE_MODE 0600

void tar_disk_open(tar_disk *disk, tar_roots *roots, const tar_attribute_options *options,
                   tar_disk_rules rules)
{
    *disk = (tar_disk){.options = options,
                       .rules = rules,
                       .links.rule = rules.links,
                       .cursor = {.roots = roots, .links = &disk->links},
                       .link_cursor = {.roots = roots, .links = &disk->links},
                       .directories = {.options = options,
                                       .keep_old_files = rules.keep_old_files,
                                       .keep_old_directories = rules.keep_old_directories}};
    cli_watch_temporary(&disk->temporary);
}

bool tar_disk_close(tar_disk *disk)
{
    const bool good = tar_finish_directories(&disk->directories, &disk->cursor);
    cli_unwatch_temporary(&disk->temporary);
    tar_cursor_reset(&disk->cursor);
    tar_cursor_reset(&disk->link_cursor);
    tar_directory_links_free(&disk->links);
    tar_name_set_free(&disk->claimed);
    return good;
}

/* ---- Places ---- */

/* Makes the directories above the target. Returns false if it has printed an error. */
static bool reach(tar_disk *disk, tar_target target, tar_place *place)
{
    const int number =
        tar_cursor_move(&disk->cursor, target, tar_open_or_make_parent, &disk->directories, place);
    if (number == ELOOP) {
        cli_error("%s: is not extracted, because its path leads through a symbolic link",
                  target.name);
    } else if (number != 0) {
        cli_system_error(tar_target_text(target), "cannot create its directory", number);
    }
    return number == 0;
}

bool tar_disk_status(tar_disk *disk, tar_target target, struct stat *status)
{
    tar_place place;
    return tar_cursor_move(&disk->cursor, target, tar_open_parent, &disk->directories, &place) ==
               0 &&
           fstatat(place.parent, place.base, status, AT_SYMLINK_NOFOLLOW) == 0;
}

bool tar_disk_is_in_new_directory(tar_disk *disk, tar_target target)
{
    tar_place place;
    return tar_cursor_move(&disk->cursor, target, tar_open_parent, &disk->directories, &place) ==
               0 &&
           disk->parent.moves == disk->cursor.moves && disk->parent.is_new;
}

bool tar_disk_may_follow(tar_disk *disk, tar_target target)
{
    tar_place place;
    return tar_cursor_move(&disk->cursor, target, NULL, NULL, &place) == 0 &&
           tar_may_follow_link(&disk->links, place.parent, place.base);
}

tar_outcome tar_disk_make_directory(tar_disk *disk, tar_target target, tar_member *member)
{
    tar_place place;
    bool is_there = false;
    const bool good = reach(disk, target, &place) &&
                      tar_make_directory(&disk->directories, target, place, member, &is_there);
    return good ? TAR_DONE : is_there ? TAR_FLAWED : TAR_FAILED;
}

/* ---- Giving the temporary its name ---- */

static tar_outcome fail(tar_target target, const char *action, int number)
{
    cli_system_error(tar_target_text(target), action, number);
    return TAR_FAILED;
}

/* An empty directory gives way, as with other tars. The link cursor may have been in it. */
static tar_outcome end_temporary(tar_disk *disk, tar_target target, tar_place place, bool is_link,
                                 tar_outcome outcome)
{
    int (*const rename_temporary)(ktz_temporary *, const char *, bool) =
        is_link ? ktz_temporary_rename_link : ktz_temporary_rename;
    if (outcome <= TAR_FLAWED) {
        int number = rename_temporary(&disk->temporary, place.base, !disk->rules.keep_old_files);
        if (number == EISDIR) {
            tar_cursor_reset(&disk->link_cursor);
            number = unlinkat(place.parent, place.base, AT_REMOVEDIR) == 0
                         ? rename_temporary(&disk->temporary, place.base, true)
                         : errno;
        }
        if (number == 0) {
            tar_note_made_link(&disk->links, place.parent, place.base);
        }
        outcome = number == 0 ? outcome : fail(target, "cannot create", number);
    }
    ktz_temporary_discard(&disk->temporary);
    return outcome;
}

/* ---- Files ---- */

static tar_outcome write_contents(int fd, tar_target target, const tar_member *member,
                                  tar_contents contents)
{
    uint64_t offset = 0;
    tar_chunk chunk;
    tar_step step = TAR_STEP_END;
    while (contents.read_chunk != NULL &&
           (step = contents.read_chunk(contents.context, &chunk)) == TAR_STEP_OK) {
        if (chunk.size == 0) {
            continue;
        }
        const int number = chunk.offset == offset || lseek(fd, (off_t)chunk.offset, SEEK_SET) >= 0
                               ? ktz_fd_write(fd, chunk.data, chunk.size)
                               : errno;
        if (number != 0) {
            return fail(target, "cannot write", number);
        }
        offset = chunk.offset + chunk.size;
    }
    if (step != TAR_STEP_END) {
        return TAR_UNREADABLE;
    }
    return offset >= member->size || ftruncate(fd, (off_t)member->size) == 0
               ? TAR_DONE
               : fail(target, "cannot write", errno);
}

static int make_special_file(void *context, int directory, const char *name)
{
    const tar_member *member = context;
    if (S_ISLNK(member->mode)) {
        return symlinkat(member->link_target, directory, name) == 0 ? 0 : errno;
    }
    const mode_t mode = (member->mode & S_IFMT) | PRIVATE_MODE;
    return ktz_make_node(directory, name, mode, tar_device_number(member)) == 0 ? 0 : errno;
}

static tar_outcome set_attributes(const tar_disk *disk, tar_target target, const tar_member *member,
                                  tar_handle handle, bool lacks_only_times, tar_outcome outcome)
{
    const tar_restored_file file = {.options = disk->options,
                                    .member = member,
                                    .name = tar_target_text(target),
                                    .handle = handle,
                                    .has_no_acl =
                                        handle.name != NULL && disk->parent.passes_no_acl};
    if (outcome != TAR_DONE) {
        return outcome;
    }
    const bool good = lacks_only_times ? tar_restore_times(&file) : tar_restore_attributes(&file);
    return good ? TAR_DONE : TAR_FLAWED;
}

/* Closing is where NFS and the like report writes that failed. `fd` may be -1. */
static tar_outcome close_file(int fd, tar_target target, tar_outcome outcome)
{
    return fd >= 0 && close(fd) != 0 && outcome <= TAR_FLAWED ? fail(target, "cannot close", errno)
                                                              : outcome;
}

/* The contents are first written to a scratch file, so that a damaged archive leaves the old file
 * as it was. */
static tar_outcome write_in_place(const tar_disk *disk, tar_target target, const tar_member *member,
                                  tar_contents contents, tar_old_file *old)
{
    tar_outcome outcome = write_contents(old->scratch, target, member, contents);
    const int number = outcome == TAR_DONE ? tar_fill_old_file(old) : 0;
    outcome = number == 0 ? outcome : fail(target, "cannot write", number);
    close(old->scratch);
    outcome = set_attributes(disk, target, member, (tar_handle){.fd = old->fd}, false, outcome);
    return close_file(old->fd, target, outcome);
}

/* It tries with an empty file, because a member whose link failed would be lost. */
static bool can_link_unnamed(tar_disk *disk, int parent)
{
    tar_unnamed_trial *trial = &disk->trial;
    if (!trial->is_done || trial->device != disk->parent.device) {
        const int fd = ktz_open_unnamed(parent, ".", O_WRONLY, PRIVATE_MODE);
        const bool is_linked =
            fd >= 0 && ktz_temporary_link(&disk->temporary, parent, TEMPORARY_PREFIX, fd) == 0;
        const bool is_closed = fd >= 0 && close(fd) == 0;
        ktz_temporary_discard(&disk->temporary);
        *trial = (tar_unnamed_trial){true, disk->parent.device, is_linked && is_closed};
    }
    return trial->has_passed;
}

/* Returns -1 where a temporary name is the better way, or the only one. The umask is applied here,
 * since some file systems do not apply it to an unnamed file before Linux 6.0. */
static int open_unnamed(tar_disk *disk, int parent, mode_t mode)
{
    return disk->parent.is_new && can_link_unnamed(disk, parent)
               ? ktz_open_unnamed(parent, ".", O_WRONLY, mode & tar_default_directory_mode())
               : -1;
}

/* Linking an unnamed file searches its directory twice, where a temporary name and a rename search
 * it seven times. For a tiny file on ext4, that saves a fifth of the time. A link replaces nothing,
 * so a name that is taken needs the temporary after all. */
static tar_outcome write_unnamed(tar_disk *disk, tar_target target, const tar_member *member,
                                 tar_contents contents, tar_place place, int fd)
{
    tar_outcome outcome = write_contents(fd, target, member, contents);
    outcome = set_attributes(disk, target, member, (tar_handle){.fd = fd}, true, outcome);
    if (outcome <= TAR_FLAWED && ktz_link_unnamed(fd, place.parent, place.base) == 0) {
        outcome = close_file(fd, target, outcome);
        if (outcome > TAR_FLAWED) {
            unlinkat(place.parent, place.base, 0);
        }
        return outcome;
    }
    if (outcome <= TAR_FLAWED) {
        const int number = ktz_temporary_link(&disk->temporary, place.parent, TEMPORARY_PREFIX, fd);
        outcome = number == 0 ? outcome : fail(target, "cannot create", number);
    }
    return end_temporary(disk, target, place, false, close_file(fd, target, outcome));
}

tar_outcome tar_disk_write(tar_disk *disk, tar_target target, const tar_member *member,
                           tar_contents contents)
{
    tar_place place;
    if (!reach(disk, target, &place)) {
        return TAR_FAILED;
    }
    tar_old_file old;
    if (disk->rules.write_in_place && S_ISREG(member->mode) &&
        tar_open_old_file(&old, &disk->claimed, place.parent, place.base)) {
        return write_in_place(disk, target, member, contents, &old);
    }
    tar_update_parent_facts(&disk->parent, &disk->cursor, place.parent, &disk->directories);
    const bool is_simple = tar_creation_suffices(&disk->parent, disk->options, member);
    const mode_t mode = is_simple ? member->mode & 0777 : PRIVATE_MODE;
    int fd = is_simple ? open_unnamed(disk, place.parent, mode) : -1;
    if (fd >= 0) {
        return write_unnamed(disk, target, member, contents, place, fd);
    }
    ktz_temporary *temporary = &disk->temporary;
    tar_member special = *member;
    const int number =
        S_ISREG(member->mode)
            ? ktz_temporary_create(temporary, place.parent, TEMPORARY_PREFIX, mode, &fd)
            : ktz_temporary_make(temporary, place.parent, TEMPORARY_PREFIX, make_special_file,
                                 &special);
    if (number != 0) {
        return fail(target, "cannot create", number);
    }
    tar_outcome outcome = fd >= 0 ? write_contents(fd, target, member, contents) : TAR_DONE;
    outcome =
        set_attributes(disk, target, member, (tar_handle){fd, place.parent, temporary->name, false},
                       is_simple, outcome);
    outcome = close_file(fd, target, outcome);
    disk->parent.has_taken_file |= fd >= 0 && outcome == TAR_DONE;
    return end_temporary(disk, target, place, false, outcome);
}

/* ---- Hard links ---- */

static int make_link(void *context, int directory, const char *name)
{
    const tar_place *original = context;
    return linkat(original->parent, original->base, directory, name, 0) == 0 ? 0 : errno;
}

tar_outcome tar_disk_link(tar_disk *disk, tar_target target, const char *original)
{
    tar_place place;
    tar_place from;
    if (!reach(disk, target, &place)) {
        return TAR_FAILED;
    }
    int number =
        tar_cursor_move(&disk->link_cursor, (tar_target){target.root, original}, NULL, NULL, &from);
    if (number == 0) {
        number =
            ktz_temporary_make(&disk->temporary, place.parent, TEMPORARY_PREFIX, make_link, &from);
    }
    if (number != 0) {
        cli_error("%s: cannot link to %s: %s", tar_target_text(target), original,
                  number == ELOOP ? "its path leads through a symbolic link" : strerror(number));
        return TAR_FAILED;
    }
    if (disk->rules.write_in_place) {
        tar_claim_file(&disk->claimed, place.parent, disk->temporary.name);
    }
    return end_temporary(disk, target, place, true, TAR_DONE);
}
