#include "cli/tar/create/store.h"

#include "cli/tar/create/describe.h"
#include "cli/tar/format/ustar.h"
#include "cli/tar/member/listing.h"
#include "cli/tar/member/path.h"
#include "cli/tar/member/storage.h"

#include <errno.h>
#include <inttypes.h>
#include <unistd.h>

#define BUFFER_SIZE (256 * KTZ_KIB)

void tar_store_open(tar_store *store, tar_archive_writer *writer, FILE *listing)
{
    *store = (tar_store){.options = writer->options,
                         .writer = writer,
                         .listing = listing,
                         .problems.ignore_failed_read = writer->options->ignore_failed_read,
                         .buffer = cli_need(malloc(BUFFER_SIZE))};
}

void tar_store_close(tar_store *store)
{
    for (size_t i = 0; i < store->origins.count; i++) {
        free(KTZ_ARRAY_ITEMS(store->origins, tar_origin)[i].path);
    }
    ktz_array_free(&store->origins);
    tar_hard_links_free(&store->links);
    tar_name_set_free(&store->linked_cpio_names);
    ktz_array_free(&store->header);
    free(store->buffer);
}

static bool put_bytes(const tar_store *store, const void *data, size_t size)
{
    return tar_writer_put(store->writer, data, size);
}

static bool put_zeros(const tar_store *store, uint64_t count)
{
    memset(store->buffer, 0, (size_t)ktz_min64(count, BUFFER_SIZE));
    for (size_t size = 0; count > 0; count -= size) {
        size = (size_t)ktz_min64(count, BUFFER_SIZE);
        if (!put_bytes(store, store->buffer, size)) {
            return false;
        }
    }
    return true;
}

/* ---- Contents ---- */

/* `number` is an errno value, or 0 if the file has ended early. */
static void report_short_read(tar_store *store, const char *path, uint64_t offset, int number)
{
    char *text = cli_format("%s; it is stored with zeros from offset %" PRIu64,
                            number == 0 ? "shrank while being read" : strerror(number), offset);
    if (number == 0) {
        tar_report_change(&store->problems, TAR_WARN_FILE_SHRANK, path, text);
    } else {
        tar_report_unreadable(&store->problems, path, text, 0);
    }
    free(text);
}

static void report_change(tar_store *store, const tar_file *file)
{
    tar_report_change(&store->problems, TAR_WARN_FILE_CHANGED, file->path,
                      "changed while being read");
}

/* The header has promised these bytes, so zeros stand in for any that cannot be read. From the
 * first such byte on, *readable is false. */
static bool put_extent(tar_store *store, const char *path, int fd, tar_extent extent,
                       bool *readable)
{
    while (*readable && extent.size > 0) {
        const ssize_t count = pread(fd, store->buffer, (size_t)ktz_min64(extent.size, BUFFER_SIZE),
                                    (off_t)extent.offset);
        if (count > 0) {
            extent.offset += (uint64_t)count;
            extent.size -= (uint64_t)count;
            if (!put_bytes(store, store->buffer, (size_t)count)) {
                return false;
            }
        } else if (count == 0 || errno != EINTR) {
            report_short_read(store, path, extent.offset, count == 0 ? 0 : errno);
            *readable = false;
        }
    }
    return put_zeros(store, extent.size);
}

static bool same_time(struct timespec a, struct timespec b)
{
    return a.tv_sec == b.tv_sec && a.tv_nsec == b.tv_nsec;
}

static bool put_contents(tar_store *store, const tar_member *member, const tar_file *file, int fd)
{
    const tar_extent whole = {0, member->size};
    const tar_extent *extents = member->is_sparse ? member->extents.items : &whole;
    bool readable = true;
    for (size_t i = 0; i < (member->is_sparse ? member->extents.count : 1); i++) {
        if (!put_extent(store, file->path, fd, extents[i], &readable)) {
            return false;
        }
    }
    const struct stat *before = &file->status;
    struct stat after;
    if (readable && (fstat(fd, &after) != 0 || after.st_size != before->st_size ||
                     !same_time(after.st_mtim, before->st_mtim) ||
                     !same_time(after.st_ctim, before->st_ctim))) {
        report_change(store, file);
    }
    return put_zeros(store, tar_data_padding(store->options->format, tar_stored_size(member)));
}

/* ---- Hard links ---- */

/* Operands that overlap give a name twice. Its data is then stored again, unless other names link
 * to it: extracting the new copy would part it from them. So it links to itself, as in GNU tar. */
static void link_in_tar(tar_store *store, tar_member *member, const char *path,
                        tar_linked_file *earlier)
{
    if (strcmp(earlier->name, member->name) == 0 && earlier->later_names == 0) {
        return;
    }
    if (store->options->format == TAR_USTAR && strlen(earlier->name) > KTZ_TAR_NAME_SIZE) {
        cli_error("%s: the name that it links to is too long for ustar, so it is stored as a copy",
                  path);
        store->problems.status = TAR_STATUS_ERROR;
        return;
    }
    earlier->later_names++;
    tar_replace_text(&member->link_target, earlier->name, SIZE_MAX);
    member->is_hard_link = true;
    member->size = 0;
}

/* cpio has the data with every name. Its readers count the names of a file, and forget the file at
 * the last one. So no name may come twice, and this returns false for one that has come before. */
static bool link_in_cpio(tar_store *store, tar_member *member, const char *path,
                         tar_linked_file *earlier)
{
    char *tidy = tar_tidy_name(member->name);
    const bool is_new = tar_name_set_add(&store->linked_cpio_names, tidy);
    free(tidy);
    if (earlier == NULL || !is_new) {
        return earlier == NULL;
    }
    if (++earlier->later_names < member->link_count) {
        member->file_number = earlier->file_number;
    } else {
        cli_error("%s: cpio cannot link more names than the file has, so it is stored as a copy",
                  path);
        store->problems.status = TAR_STATUS_ERROR;
        member->link_count = 1;
    }
    return true;
}

/* ---- Members ---- */

static char *member_name(tar_store *store, const tar_file *file)
{
    const char *name = store->options->absolute_names ? file->path : tar_skip_parents(file->path);
    if (name != file->path && !store->told_of_prefix) {
        store->told_of_prefix = true;
        tar_remark(file->path, "names are stored without a leading '/' or '../'");
    }
    name = *name != '\0' ? name : ".";
    return S_ISDIR(file->status.st_mode) && strcmp(name, "/") != 0 ? cli_format("%s/", name)
                                                                   : tar_copy_text(name);
}

/* Applies --transform, and returns the name from before, to be freed. */
static char *rename_member(const tar_store *store, tar_member *member)
{
    char *name = tar_copy_text(member->name);
    tar_transform_member(&store->options->transforms, member);
    return name;
}

/* A name that ends in a slash, "." or ".." can only be a directory's. Readers would take the
 * contents of such a file for headers, or could not restore it. */
static bool has_usable_names(const tar_member *member)
{
    const char *slash = strrchr(member->name, '/');
    const char *base = slash != NULL ? slash + 1 : member->name;
    return (member->link_target == NULL || *member->link_target != '\0') &&
           (S_ISDIR(member->mode) ||
            (*base != '\0' && strcmp(base, ".") != 0 && strcmp(base, "..") != 0));
}

static tar_fit fit_member(tar_store *store, tar_member *member, const char *path)
{
    tar_fit fit = TAR_DOES_NOT_FIT;
    if (!has_usable_names(member)) {
        cli_error("%s: --transform leaves it no usable name or target, so it is left out", path);
    } else {
        fit = tar_fit_member(member, store->options->format, path);
    }
    if (fit != TAR_FITS) {
        store->problems.status = TAR_STATUS_ERROR;
    }
    return fit;
}

/* An operand may be a link that a slash has led into its directory, so it gets that slash back. */
static char *path_of_origin(const tar_file *file)
{
    char *path = tar_name_on_disk(file->path, 0, true);
    if (!file->is_operand || tar_trimmed_length(file->name) == strlen(file->name) ||
        path[strspn(path, "/")] == '\0') {
        return path;
    }
    char *with_slash = cli_format("%s/", path);
    free(path);
    return with_slash;
}

/* `name` is the member's from before --transform. */
static void record_member(tar_store *store, const tar_member *member, const char *name,
                          const tar_file *file, const tar_linked_file *earlier)
{
    const tar_options *options = store->options;
    store->members++;
    if (options->verbosity > 0) {
        const bool as_stored =
            options->show_transformed_names || options->transforms.rules.count == 0;
        tar_print_member(store->listing, member, as_stored ? member->name : name,
                         options->verbosity > 1, options->attributes.numeric_owner);
    }
    if (options->verify) {
        const bool is_link = earlier != NULL && member->is_hard_link;
        *TAR_PUSH(store->origins, tar_origin) = (tar_origin){
            file->root, path_of_origin(file), is_link ? (size_t)earlier->file_number : 0};
    }
    if (member->link_count > 1 && !member->is_hard_link &&
        (earlier == NULL || options->format != TAR_CPIO)) {
        tar_add_linked_file(&store->links, &file->status, name, member->file_number);
    }
}

static bool put_member(tar_store *store, tar_member *member, const tar_file *file, int fd)
{
    const tar_options *options = store->options;
    const bool linkable = member->link_count > 1;
    tar_linked_file *earlier = linkable ? tar_find_linked_file(&store->links, &file->status) : NULL;
    if (options->format != TAR_CPIO && earlier != NULL) {
        link_in_tar(store, member, file->path, earlier);
    } else if (options->format == TAR_CPIO && linkable &&
               !link_in_cpio(store, member, file->path, earlier)) {
        return true;
    }
    const bool has_contents = fd >= 0 && !member->is_hard_link;
    if (has_contents && options->format == TAR_PAX) {
        tar_map_holes(member, fd, &file->status);
    }
    char *name = rename_member(store, member);
    bool good = true;
    if (fit_member(store, member, file->path) != TAR_DOES_NOT_FIT) {
        store->header.count = 0;
        tar_encode_header(member, options->format, options->attributes.numeric_owner,
                          &store->header);
        good = put_bytes(store, store->header.items, store->header.count);
        if (good) {
            record_member(store, member, name, file, earlier);
            good = !has_contents || put_contents(store, member, file, fd);
        }
    }
    free(name);
    return good;
}

/* The file is opened before its header is written, and is described as it is then. */
static int open_regular(tar_store *store, tar_file *file)
{
    const int fd = tar_open_to_read(file, store->options);
    if (fd < 0) {
        tar_report_unreachable(&store->problems, file->path, !file->is_operand, "cannot open",
                               errno);
    } else if (fstat(fd, &file->status) != 0 || !S_ISREG(file->status.st_mode)) {
        report_change(store, file);
        close(fd);
        return -1;
    }
    return fd;
}

bool tar_store_file(tar_store *store, const tar_file *file)
{
    if (S_ISSOCK(file->status.st_mode)) {
        tar_warn(TAR_WARN_FILE_IGNORED, file->path, "is a socket, and is left out");
        return true;
    }
    tar_file opened = *file;
    int fd = file->fd;
    if (fd < 0 && S_ISREG(file->status.st_mode) && (fd = open_regular(store, &opened)) < 0) {
        return true;
    }
    tar_member member = {.name = member_name(store, file), .file_number = store->members + 1};
    tar_describe_file(&member, &opened, fd, store->options, &store->problems);
    const bool good = member.is_unusable || put_member(store, &member, &opened, fd);
    tar_member_clear(&member);
    if (fd != file->fd) {
        close(fd);
    }
    return good;
}
