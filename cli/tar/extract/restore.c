#include "cli/tar/extract/restore.h"

#include "cli/common/input_file.h"
#include "cli/tar/member/listing.h"
#include "cli/tar/member/path.h"
#include "cli/tar/member/storage.h"
#include "cli/tar/member/warnings.h"

#include <archive.h>

void tar_restore_open(tar_restore *restore, const tar_options *options, tar_roots *roots,
                      const struct stat *archive_file)
{
    *restore = (tar_restore){.options = options, .archive_file = *archive_file};
    const tar_old_files old = options->old_files;
    const bool keeps = old == TAR_KEEP_OLD || old == TAR_SKIP_OLD;
    const tar_disk_rules rules = {.keep_old_files = keeps,
                                  .keep_old_directories = keeps || old == TAR_KEEP_OLD_DIRECTORIES,
                                  .write_in_place = old == TAR_OVERWRITE_OLD,
                                  .links = options->absolute_names           ? TAR_FOLLOW_ALL_LINKS
                                           : options->keep_directory_symlink ? TAR_FOLLOW_OLD_LINKS
                                                                             : TAR_FOLLOW_NO_LINK};
    tar_disk_open(&restore->disk, roots, &options->attributes, rules);
}

bool tar_restore_close(tar_restore *restore, bool partial)
{
    bool good = tar_finish_cpio_links(&restore->cpio_links, &restore->disk, partial);
    good &= tar_disk_close(&restore->disk);
    tar_name_set_free(&restore->failed_names);
    tar_name_set_free(&restore->skipped_names);
    tar_name_set_free(&restore->new_names);
    return good;
}

/* To be freed. It is NULL if --strip-components leaves nothing. */
static char *name_on_disk(const tar_restore *restore, const char *name)
{
    const tar_options *options = restore->options;
    return tar_name_on_disk(name, options->strip_components, options->absolute_names);
}

static bool leaves_target(const tar_restore *restore, const char *name)
{
    return !restore->options->absolute_names && tar_has_parent_component(name);
}

static tar_outcome refuse(const char *name, const char *reason)
{
    cli_error("%s: %s", name, reason);
    return TAR_FAILED;
}

static tar_outcome keep_old_file(tar_restore *restore, const char *name)
{
    if (restore->options->old_files == TAR_KEEP_OLD) {
        return refuse(name, "already exists");
    }
    tar_name_set_add(&restore->skipped_names, name);
    tar_warn(TAR_WARN_EXISTING_FILE, name, "already exists, and is skipped");
    return TAR_DONE;
}

/* ---- Hard links ---- */

/* A link has no data of its own. If its original is not extracted, the time is all by which a file
 * that is already on the disk can be known to be the right one. */
static bool has_original(tar_restore *restore, const tar_extraction *link, tar_target original)
{
    struct stat status;
    const bool is_old = link->lone_link || tar_name_set_has(&restore->skipped_names, original.name);
    return !tar_name_set_has(&restore->failed_names, original.name) &&
           (!is_old || (tar_disk_status(&restore->disk, original, &status) &&
                        status.st_mtime == link->member->modified.seconds));
}

/* `old` is the file that has the link's name now, or NULL. */
static tar_outcome restore_hard_link(tar_restore *restore, const tar_extraction *link,
                                     tar_target target, const struct stat *old)
{
    const char *given = link->member->link_target;
    const char *name = tar_target_text(target);
    if (leaves_target(restore, given)) {
        return refuse(name, "is not extracted, because it links to a name with '..'");
    }
    char *original_name = name_on_disk(restore, given);
    if (original_name == NULL) {
        return refuse(name, "links to a member that --strip-components drops");
    }
    const tar_target original = {target.root, original_name};
    struct stat status;
    tar_outcome outcome = TAR_FAILED;
    if (old != NULL && !S_ISDIR(old->st_mode) && has_original(restore, link, original) &&
        tar_disk_status(&restore->disk, original, &status) && cli_same_file(old, &status)) {
        outcome = TAR_DONE;
    } else if (old != NULL && restore->disk.rules.keep_old_files) {
        outcome = keep_old_file(restore, name);
    } else if (has_original(restore, link, original)) {
        outcome = tar_disk_link(&restore->disk, target, original_name);
    } else if (link->member->size > 0) { /* pax allows a link to carry the data too */
        outcome = tar_disk_write(&restore->disk, target, link->member, link->contents);
    } else {
        cli_error("%s: is a hard link to %s, which must be extracted too", name, given);
    }
    free(original_name);
    return outcome;
}

/* ---- Members ---- */

/* Operands that overlap put a file in the archive twice. Its first copy is no old file. */
static bool is_repeat(const tar_restore *restore, const tar_member *member, tar_target target,
                      const struct stat *old)
{
    return tar_name_set_has(&restore->new_names, target.name) &&
           (old->st_mode & S_IFMT) == (member->mode & S_IFMT) &&
           (!S_ISREG(old->st_mode) || (uint64_t)old->st_size == member->size) &&
           old->st_mtim.tv_sec == member->modified.seconds &&
           old->st_mtim.tv_nsec == member->modified.nanoseconds;
}

static tar_outcome restore_at(tar_restore *restore, const tar_extraction *extraction,
                              tar_target target)
{
    tar_member *member = extraction->member;
    const char *name = tar_target_text(target);
    const int format = extraction->format;
    const bool is_cpio_link = (format & ARCHIVE_FORMAT_BASE_MASK) == ARCHIVE_FORMAT_CPIO &&
                              member->link_count > 1 && !S_ISDIR(member->mode);
    if (member->is_unusable) {
        return refuse(name, "is not extracted");
    }
    /* In a new directory, an ordinary file can replace nothing that is to be kept. */
    const bool needs_look = member->is_hard_link || !S_ISREG(member->mode) ||
                            restore->disk.rules.keep_old_files ||
                            !tar_disk_is_in_new_directory(&restore->disk, target);
    struct stat old;
    const bool exists = needs_look && tar_disk_status(&restore->disk, target, &old);
    if (exists && cli_same_file(&old, &restore->archive_file)) {
        return refuse(name, "is the archive itself, and is not replaced");
    }
    if (member->is_hard_link && !is_cpio_link && !S_ISDIR(member->mode)) {
        return restore_hard_link(restore, extraction, target, exists ? &old : NULL);
    }
    if (exists && S_ISLNK(old.st_mode) && S_ISDIR(member->mode) &&
        restore->options->keep_directory_symlink && tar_disk_may_follow(&restore->disk, target)) {
        return TAR_DONE;
    }
    if (exists && restore->disk.rules.keep_old_files &&
        !(S_ISDIR(old.st_mode) && S_ISDIR(member->mode))) {
        return is_repeat(restore, member, target, &old) ? TAR_DONE : keep_old_file(restore, name);
    }
    if (S_ISDIR(member->mode)) {
        tar_limit_parent(&restore->disk.directories.made_parents, target.name, member);
        return tar_disk_make_directory(&restore->disk, target, member);
    }
    if (is_cpio_link) {
        return tar_restore_cpio_name(&restore->cpio_links, &restore->disk, target, member,
                                     extraction->contents, tar_data_comes_last(format));
    }
    return tar_disk_write(&restore->disk, target, member, extraction->contents);
}

void tar_restore_pass_over(tar_restore *restore, const tar_member *member)
{
    if (!tar_is_directory(member)) {
        return;
    }
    char *transformed = tar_transform_name(&restore->options->transforms, member->name);
    char *name = name_on_disk(restore, transformed);
    free(transformed);
    if (name != NULL) {
        tar_limit_parent(&restore->disk.directories.made_parents, name, member);
    }
    free(name);
}

tar_outcome tar_restore_member(tar_restore *restore, const tar_extraction *extraction)
{
    const char *given = extraction->member->name;
    if (leaves_target(restore, given)) {
        return refuse(given, "is not extracted, because its name has '..' in it");
    }
    if (*given == '/' && !restore->options->absolute_names && !restore->told_of_slash) {
        restore->told_of_slash = true;
        tar_remark(given, "names are extracted without their leading '/'");
    }
    char *name = name_on_disk(restore, given);
    if (name == NULL) {
        return TAR_DONE;
    }
    const tar_outcome outcome =
        restore_at(restore, extraction, (tar_target){extraction->root, name});
    if (outcome > TAR_FLAWED) {
        tar_name_set_add(&restore->failed_names, name);
    } else {
        tar_name_set_remove(&restore->failed_names, name);
        if (restore->options->old_files == TAR_KEEP_OLD) {
            tar_name_set_add(&restore->new_names, name);
        }
    }
    free(name);
    return outcome;
}
