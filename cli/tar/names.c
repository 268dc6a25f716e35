#include "cli/tar/names.h"

#include "cli/common/progress.h"

#include <errno.h>
#include <inttypes.h>
#include <locale.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

tar_charset tar_use_charset(tar_charset charset)
{
    static tar_charset current = TAR_USER;
    static locale_t locales[TAR_UTF8 + 1];
    if (charset == TAR_UTF8 && locales[charset] == (locale_t)0) {
        locales[charset] = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    }
    if (charset != TAR_USER && locales[charset] == (locale_t)0) {
        locales[charset] = cli_need(newlocale(LC_CTYPE_MASK, "C", (locale_t)0));
    }
    uselocale(charset == TAR_USER ? LC_GLOBAL_LOCALE : locales[charset]);
    const tar_charset previous = current;
    current = charset;
    return previous;
}

bool tar_is_charset_warning(struct archive *archive)
{
    const char *message = archive_error_string(archive);
    return message != NULL && (strstr(message, "Can't translate") == message ||
                               strstr(message, "can't be converted from") != NULL);
}

bool tar_archive_error(const char *name, struct archive *archive)
{
    const char *message = archive_error_string(archive);
    const int number = archive_errno(archive);
    message = message != NULL ? message : "failed";
    /* libarchive gives these numbers to faults of its own. */
    const bool from_system = number > 0 && number != EILSEQ && number != EINVAL && number != ERANGE;
    if (from_system && strstr(message, strerror(number)) == NULL) {
        return cli_system_error(name, message, number);
    }
    cli_error("%s: %s", name, message);
    return false;
}

const char *tar_skip_parts(const char *name, size_t count)
{
    name += strspn(name, "/");
    for (; count > 0 && *name != '\0'; count--) {
        name += strcspn(name, "/");
        name += strspn(name, "/");
    }
    return name;
}

const char *tar_skip_parents(const char *name)
{
    const char *rest = tar_skip_parts(name, 0);
    for (const char *part = rest; *part != '\0'; part = tar_skip_parts(part, 1)) {
        if (strcspn(part, "/") == 2 && strncmp(part, "..", 2) == 0) {
            rest = tar_skip_parts(part, 1);
        }
    }
    return rest;
}

char *tar_tidy_name(const char *name)
{
    char *tidy = cli_need(malloc(strlen(name) + 1));
    size_t size = 0;
    for (name = tar_skip_parts(name, 0); *name != '\0'; name = tar_skip_parts(name, 1)) {
        const size_t length = strcspn(name, "/");
        if (length == 1 && *name == '.') {
            continue;
        }
        if (size > 0) {
            tidy[size++] = '/';
        }
        memcpy(tidy + size, name, length);
        size += length;
    }
    tidy[size] = '\0';
    return tidy;
}

void tar_remark(const char *name, const char *text)
{
    if (isatty(STDERR_FILENO)) {
        cli_warning("%s: %s", name, text);
    }
}

/* Returns the bytes that it took, which is near enough to line the columns up. */
static int print_owner(FILE *stream, const char *name, la_int64_t number)
{
    if (name == NULL || *name == '\0') {
        return fprintf(stream, "%" PRId64, number);
    }
    cli_print_safe(stream, name);
    return (int)strnlen(name, 64);
}

static void print_details(FILE *stream, struct archive_entry *entry, bool numeric_owner)
{
    /* The owners and the size share a column, which widens when it must. */
    static int width = 19;
    const char *mode = archive_entry_strmode(entry);
    fprintf(stream, "%c%.9s ", archive_entry_hardlink(entry) != NULL ? 'h' : mode[0], mode + 1);
    int used = print_owner(stream, numeric_owner ? NULL : archive_entry_uname(entry),
                           archive_entry_uid(entry));
    fputc('/', stream);
    used += 2 + print_owner(stream, numeric_owner ? NULL : archive_entry_gname(entry),
                            archive_entry_gid(entry));
    char size[48];
    if (archive_entry_filetype(entry) == AE_IFCHR || archive_entry_filetype(entry) == AE_IFBLK) {
        snprintf(size, sizeof size, "%ju,%ju", (uintmax_t)archive_entry_rdevmajor(entry),
                 (uintmax_t)archive_entry_rdevminor(entry));
    } else {
        snprintf(size, sizeof size, "%" PRId64, archive_entry_size(entry));
    }
    width = (int)ktz_max((size_t)width, (size_t)used + strlen(size));
    const time_t seconds = archive_entry_mtime(entry);
    struct tm local;
    char date[48];
    if (localtime_r(&seconds, &local) == NULL ||
        strftime(date, sizeof date, "%Y-%m-%d %H:%M", &local) == 0) {
        snprintf(date, sizeof date, "%jd", (intmax_t)seconds);
    }
    fprintf(stream, " %*s %s ", width - used, size, date);
}

void tar_print_member(FILE *stream, struct archive_entry *entry, bool details, bool numeric_owner)
{
    cli_progress_clear();
    if (details) {
        print_details(stream, entry, numeric_owner);
    }
    cli_print_safe(stream, archive_entry_pathname(entry));
    const char *hard = archive_entry_hardlink(entry);
    const char *target = hard != NULL ? hard : archive_entry_symlink(entry);
    if (details && target != NULL) {
        fputs(hard != NULL ? " link to " : " -> ", stream);
        cli_print_safe(stream, target);
    }
    fputc('\n', stream);
}
