#include "cli/tar/extract/foreign_reader.h"

#include "cli/tar/member/charset.h"
#include "cli/tar/member/path.h"
#include "cli/tar/member/storage.h"

#include <archive_entry.h>
#include <errno.h>

/* Each restart reads all headers before it again. */
#define MOST_RESTARTS 100

/* ---- libarchive's input ---- */

static int base_format(const tar_foreign_reader *reader)
{
    return tar_foreign_format(reader) & ARCHIVE_FORMAT_BASE_MASK;
}

static la_ssize_t on_read(struct archive *archive, void *context, const void **buffer)
{
    (void)archive;
    tar_foreign_reader *reader = context;
    tar_byte_stream *input = reader->input;
    const uint8_t *data = NULL;
    const size_t size = tar_peek(input, 1, &data);
    if (base_format(reader) == 0 || base_format(reader) == ARCHIVE_FORMAT_ZIP) {
        tar_zip_names_see(&reader->zip_names, input->offset, data, size);
    }
    tar_consume(input, size);
    *buffer = data;
    return size == 0 && input->failed ? ARCHIVE_FATAL : (la_ssize_t)size;
}

/* After a short skip libarchive reads, and so meets the end or the failure. */
static la_int64_t on_skip(struct archive *archive, void *context, la_int64_t count)
{
    (void)archive;
    tar_byte_stream *input = ((tar_foreign_reader *)context)->input;
    const uint64_t start = input->offset;
    tar_skip(input, (uint64_t)count);
    return (la_int64_t)(input->offset - start);
}

static la_int64_t on_seek(struct archive *archive, void *context, la_int64_t offset, int whence)
{
    tar_foreign_reader *reader = context;
    if (whence == SEEK_CUR) {
        offset = (la_int64_t)(reader->input->offset + (uint64_t)offset);
        whence = SEEK_SET;
    }
    uint64_t reached = 0;
    ktz_error error = {0};
    if (!ktz_ar_decoded_seek(reader->seekable, offset, whence, &reached, &error)) {
        archive_set_error(archive, EILSEQ, "%s", error.message);
        return ARCHIVE_FAILED;
    }
    tar_stream_moved(reader->input, reached);
    return (la_int64_t)reached;
}

/* mtree is left out. It describes files on the disk, and would take many a text for an archive. */
static bool open_archive(tar_foreign_reader *reader)
{
    static const int formats[] = {
        ARCHIVE_FORMAT_CPIO,   ARCHIVE_FORMAT_AR,      ARCHIVE_FORMAT_LHA, ARCHIVE_FORMAT_XAR,
        ARCHIVE_FORMAT_WARC,   ARCHIVE_FORMAT_7ZIP,    ARCHIVE_FORMAT_CAB, ARCHIVE_FORMAT_RAR,
        ARCHIVE_FORMAT_RAR_V5, ARCHIVE_FORMAT_ISO9660, ARCHIVE_FORMAT_ZIP};
    struct archive *archive = cli_need(archive_read_new());
    reader->archive = archive;
    for (size_t i = 0; i < KTZ_COUNT(formats); i++) {
        archive_read_support_format_by_code(archive, formats[i]);
    }
    archive_read_set_seek_callback(archive, reader->seekable != NULL ? on_seek : NULL);
    const tar_charset charset = tar_use_charset(TAR_UTF8);
    const int result = archive_read_open2(archive, reader, NULL, on_read, on_skip, NULL);
    tar_use_charset(charset);
    return result >= ARCHIVE_WARN;
}

bool tar_foreign_open(tar_foreign_reader *reader, tar_byte_stream *input, ktz_ar_decoded *seekable)
{
    *reader = (tar_foreign_reader){.input = input, .seekable = seekable};
    return open_archive(reader);
}

/* Opens the archive again, and goes to where it was without reading any data. */
static bool restart(tar_foreign_reader *reader)
{
    reader->must_restart = false;
    reader->restarts++;
    if (on_seek(reader->archive, reader, 0, SEEK_SET) != 0) {
        return false;
    }
    archive_read_free(reader->archive);
    bool good = open_archive(reader);
    struct archive_entry *entry = NULL;
    for (uint64_t i = 0; good && i < reader->headers_read; i++) {
        good = archive_read_next_header(reader->archive, &entry) != ARCHIVE_FATAL;
    }
    return good;
}

void tar_foreign_close(tar_foreign_reader *reader)
{
    archive_read_free(reader->archive);
    tar_zip_names_free(&reader->zip_names);
    tar_name_set_free(&reader->composed_names);
}

const char *tar_foreign_problem(const tar_foreign_reader *reader)
{
    const char *message = archive_error_string(reader->archive);
    return message != NULL ? message : "damaged archive";
}

int tar_foreign_format(const tar_foreign_reader *reader)
{
    return archive_format(reader->archive);
}

uint64_t tar_foreign_consumed(const tar_foreign_reader *reader)
{
    return (uint64_t)archive_filter_bytes(reader->archive, -1);
}

/* ---- Entries ---- */

static void copy_links(tar_member *member, struct archive_entry *entry)
{
    const char *hard = archive_entry_hardlink(entry);
    const char *symbolic = archive_entry_symlink(entry);
    /* A symbolic link in cpio can have several names. Newer libarchive keeps one text for both. */
    member->is_hard_link = hard != NULL && (symbolic == NULL || strcmp(symbolic, hard) == 0);
    member->link_target = tar_copy_text(member->is_hard_link ? hard : symbolic);
    /* If it were taken for anything else, it would pass its mode on to what it leads to. */
    if (symbolic != NULL) {
        member->mode = S_IFLNK | (member->mode & 07777);
    } else if (S_ISLNK(member->mode) && hard == NULL) {
        tar_member_add_fault(member, true, "it is a symbolic link without a target");
    } else if ((member->mode & S_IFMT) == 0) {
        member->mode |= S_IFREG;
    }
}

static void copy_attributes(tar_member *member, struct archive_entry *entry)
{
    static const int types[TAR_ACL_TYPES] = {ARCHIVE_ENTRY_ACL_TYPE_ACCESS,
                                             ARCHIVE_ENTRY_ACL_TYPE_DEFAULT};
    const int present = archive_entry_acl_types(entry);
    member->has_nfs4_acl = (present & ARCHIVE_ENTRY_ACL_TYPE_NFS4) != 0;
    for (tar_acl_type type = TAR_ACL_ACCESS; type < TAR_ACL_TYPES; type++) {
        const int style = types[type] | ARCHIVE_ENTRY_ACL_STYLE_EXTRA_ID;
        char *text =
            (present & types[type]) != 0 ? archive_entry_acl_to_text(entry, NULL, style) : NULL;
        if (text != NULL) {
            tar_member_set_acl_text(member, type, text);
        }
        free(text);
    }
    const char *name = NULL;
    const void *value = NULL;
    size_t size = 0;
    archive_entry_xattr_reset(entry);
    while (archive_entry_xattr_next(entry, &name, &value, &size) == ARCHIVE_OK) {
        tar_member_add_xattr(member, name, value, size);
    }
}

void tar_member_from_entry(tar_member *member, struct archive_entry *entry)
{
    tar_member_clear(member);
    *member = (tar_member){
        .name = tar_copy_text(archive_entry_pathname(entry)),
        .mode = archive_entry_mode(entry),
        .user = {(uint64_t)archive_entry_uid(entry), tar_copy_text(archive_entry_uname(entry))},
        .group = {(uint64_t)archive_entry_gid(entry), tar_copy_text(archive_entry_gname(entry))},
        .size = archive_entry_size(entry) > 0 ? (uint64_t)archive_entry_size(entry) : 0,
        .modified = {archive_entry_mtime_is_set(entry) != 0, archive_entry_mtime(entry),
                     (uint32_t)archive_entry_mtime_nsec(entry)},
        .accessed = {archive_entry_atime_is_set(entry) != 0, archive_entry_atime(entry),
                     (uint32_t)archive_entry_atime_nsec(entry)},
        .device_major = archive_entry_rdevmajor(entry),
        .device_minor = archive_entry_rdevminor(entry),
        .file_number =
            (uint64_t)archive_entry_dev(entry) << 32 ^ (uint64_t)archive_entry_ino64(entry),
        .link_count = archive_entry_nlink(entry)};
    copy_links(member, entry);
    copy_attributes(member, entry);
}

/* ---- Members ---- */

/* Whether libarchive would give this name in another spelling. */
static bool is_changed_by_composing(const char *name)
{
    struct archive_entry *entry = cli_need(archive_entry_new());
    const tar_charset charset = tar_use_charset(TAR_UTF8);
    const char *composed =
        archive_entry_update_pathname_utf8(entry, name) != 0 ? archive_entry_pathname(entry) : NULL;
    tar_use_charset(charset);
    const bool changed = composed != NULL && strcmp(composed, name) != 0;
    archive_entry_free(entry);
    return changed;
}

/* libarchive composes the accents in Unicode names, so two names that differ only in that come out
 * as one. Their exact bytes are lost, but neither file need be. Two directories become one, which
 * must not open the contents of either to others. */
static void keep_names_apart(tar_foreign_reader *reader, tar_member *member)
{
    const char *target = member->link_target;
    if (target != NULL && !tar_is_ascii(target) &&
        (reader->renamed_count > 0 || is_changed_by_composing(target))) {
        tar_member_add_fault(member, member->is_hard_link,
                             "the accents in this archive's names are composed, so it may not "
                             "lead to the right file");
    }
    if (tar_is_ascii(member->name) || tar_name_set_add(&reader->composed_names, member->name)) {
        return;
    }
    if (tar_is_directory(member)) {
        member->may_have_lost_acl = true;
        tar_member_add_fault(member, false,
                             "an earlier member has its name once accents are composed, so the "
                             "two become one private directory");
        return;
    }
    char *given = member->name;
    member->name = NULL;
    do {
        free(member->name);
        member->name = cli_format("%s~%zu", given, ++reader->renamed_count);
    } while (!tar_name_set_add(&reader->composed_names, member->name));
    free(given);
    tar_member_add_fault(member, false,
                         "an earlier member has its name once accents are composed, so it is "
                         "given this one");
}

tar_step tar_foreign_next_member(tar_foreign_reader *reader, tar_member *member)
{
    if (reader->must_restart && !restart(reader)) {
        return TAR_STEP_FAILED;
    }
    struct archive_entry *entry = NULL;
    const tar_charset charset = tar_use_charset(TAR_UTF8);
    int result = ARCHIVE_OK;
    do {
        result = archive_read_next_header(reader->archive, &entry);
        reader->headers_read++;
    } while (result == ARCHIVE_RETRY && reader->searching);
    reader->searching = result == ARCHIVE_RETRY;
    const bool named = result != ARCHIVE_EOF && result != ARCHIVE_RETRY &&
                       result != ARCHIVE_FATAL && archive_entry_pathname(entry) != NULL;
    if (named) {
        tar_member_from_entry(member, entry);
    }
    tar_use_charset(charset);
    if (!named) {
        return result == ARCHIVE_EOF     ? TAR_STEP_END
               : result == ARCHIVE_FATAL ? TAR_STEP_FAILED
                                         : TAR_STEP_DAMAGED;
    }
    if (result == ARCHIVE_FAILED ||
        (result == ARCHIVE_WARN && !tar_is_charset_warning(reader->archive))) {
        tar_member_add_fault(member, result == ARCHIVE_FAILED, tar_foreign_problem(reader));
    }
    if (base_format(reader) == ARCHIVE_FORMAT_ZIP) {
        tar_zip_names_recover(&reader->zip_names, tar_foreign_consumed(reader), member);
    } else if (base_format(reader) != ARCHIVE_FORMAT_CPIO &&
               base_format(reader) != ARCHIVE_FORMAT_AR) {
        keep_names_apart(reader, member);
    }
    return TAR_STEP_OK;
}

/* libarchive calls some faults fatal that concern only one member, such as bad deflate data in a
 * zip. If the input can seek, a new reader goes on after that member. */
tar_step tar_foreign_next_chunk(tar_foreign_reader *reader, tar_chunk *chunk)
{
    la_int64_t offset = 0;
    const int result =
        archive_read_data_block(reader->archive, &chunk->data, &chunk->size, &offset);
    chunk->offset = (uint64_t)offset;
    if (result == ARCHIVE_OK || result == ARCHIVE_EOF) {
        return result == ARCHIVE_OK ? TAR_STEP_OK : TAR_STEP_END;
    }
    const int format = base_format(reader);
    reader->must_restart = result == ARCHIVE_FATAL && reader->seekable != NULL &&
                           reader->restarts < MOST_RESTARTS &&
                           (format == ARCHIVE_FORMAT_ZIP || format == ARCHIVE_FORMAT_7ZIP);
    return (result != ARCHIVE_FATAL || reader->must_restart) && !reader->input->failed
               ? TAR_STEP_DAMAGED
               : TAR_STEP_FAILED;
}
