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

/* Closes the file, if it is open. That is where NFS and the like report writes that failed. */
static tar_outcome finish_file(const tar_disk *disk, tar_target target, const tar_member *member,
                               tar_handle handle, bool lacks_only_times, tar_outcome outcome)
{
    const tar_restored_file file = {.options = disk->options,
                                    .member = member,
                                    .name = tar_target_text(target),
                                    .handle = handle,
                                    .has_no_acl =
                                        handle.name != NULL && disk->parent.passes_no_acl};
    if (outcome == TAR_DONE &&
        !(lacks_only_times ? tar_restore_times : tar_restore_attributes)(&file)) {
        outcome = TAR_FLAWED;
    }
    if (handle.fd >= 0 && close(handle.fd) != 0 && outcome <= TAR_FLAWED) {
        outcome = fail(target, "cannot close", errno);
    }
    return outcome;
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
    return finish_file(disk, target, member, (tar_handle){.fd = old->fd}, false, outcome);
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
    ktz_temporary *temporary = &disk->temporary;
    tar_member special = *member;
    int fd = -1;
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
        finish_file(disk, target, member, (tar_handle){fd, place.parent, temporary->name, false},
                    is_simple, outcome);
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
