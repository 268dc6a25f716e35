#include "cli/tar/option_names.h"

#include "cli/common/codec_flags.h"
#include "cli/tar/select/operands.h"

static const struct option names[] = {
    {"create", no_argument, NULL, 'c'},
    {"list", no_argument, NULL, 't'},
    {"extract", no_argument, NULL, 'x'},
    {"file", required_argument, NULL, 'f'},
    {"verbose", no_argument, NULL, 'v'},
    {"quiet", no_argument, NULL, 'q'},
    {"preserve-permissions", no_argument, NULL, 'p'},
    {"same-permissions", no_argument, NULL, 'p'},
    {"to-stdout", no_argument, NULL, 'O'},
    {"keep-old-files", no_argument, NULL, 'k'},
    {"touch", no_argument, NULL, 'm'},
    {"dereference", no_argument, NULL, 'h'},
    {"no-same-owner", no_argument, NULL, 'o'},
    {"ignore-zeros", no_argument, NULL, 'i'},
    {"sparse", no_argument, NULL, 'S'},
    {"version", no_argument, NULL, 'V'},
    {"help", no_argument, NULL, FLAG_HELP},
    {"format", required_argument, NULL, 'H'},
    {"strip-components", required_argument, NULL, FLAG_STRIP},
    {"one-file-system", no_argument, NULL, FLAG_ONE_FILE_SYSTEM},
    {"same-owner", no_argument, NULL, FLAG_SAME_OWNER},
    {"no-same-permissions", no_argument, NULL, FLAG_NO_SAME_PERMISSIONS},
    {"numeric-owner", no_argument, NULL, FLAG_NUMERIC_OWNER},
    {"xattrs", no_argument, NULL, FLAG_XATTRS},
    {"no-xattrs", no_argument, NULL, FLAG_NO_XATTRS},
    {"acls", no_argument, NULL, FLAG_ACLS},
    {"no-acls", no_argument, NULL, FLAG_NO_ACLS},
    {"no-index", no_argument, NULL, FLAG_NO_INDEX},
    {"blocking-factor", required_argument, NULL, 'b'},
    {"record-size", required_argument, NULL, FLAG_RECORD_SIZE},
    {"get", no_argument, NULL, 'x'},
    {"diff", no_argument, NULL, 'd'},
    {"compare", no_argument, NULL, 'd'},
    {"verify", no_argument, NULL, 'W'},
    {"append", no_argument, NULL, 'r'},
    {"update", no_argument, NULL, 'u'},
    {"listed-incremental", required_argument, NULL, 'g'},
    {"gzip", no_argument, NULL, 'z'},
    {"gunzip", no_argument, NULL, 'z'},
    {"ungzip", no_argument, NULL, 'z'},
    {"bzip2", no_argument, NULL, 'j'},
    {"xz", no_argument, NULL, 'J'},
    {"zstd", no_argument, NULL, FLAG_ZSTD},
    {"lzma", no_argument, NULL, FLAG_LZMA},
    {"lzip", no_argument, NULL, FLAG_LZIP},
    {"lzop", no_argument, NULL, FLAG_LZOP},
    {"compress", no_argument, NULL, 'Z'},
    {"uncompress", no_argument, NULL, 'Z'},
    {"auto-compress", no_argument, NULL, 'a'},
    {"no-auto-compress", no_argument, NULL, FLAG_NO_AUTO_COMPRESS},
    {"use-compress-program", required_argument, NULL, 'I'},
    {"posix", no_argument, NULL, FLAG_POSIX},
    {"pax-option", required_argument, NULL, FLAG_PAX_OPTION},
    {"absolute-names", no_argument, NULL, 'P'},
    {"totals", optional_argument, NULL, FLAG_TOTALS},
    {"warning", required_argument, NULL, FLAG_WARNING},
    {"exit-status", required_argument, NULL, FLAG_EXIT_STATUS},
    {"ignore-failed-read", no_argument, NULL, FLAG_IGNORE_FAILED_READ},
    {"hard-dereference", no_argument, NULL, FLAG_HARD_DEREFERENCE},
    {"newer", required_argument, NULL, 'N'},
    {"after-date", required_argument, NULL, 'N'},
    {"newer-mtime", required_argument, NULL, FLAG_NEWER_MTIME},
    {"transform", required_argument, NULL, FLAG_TRANSFORM},
    {"xform", required_argument, NULL, FLAG_TRANSFORM},
    {"show-transformed-names", no_argument, NULL, FLAG_SHOW_TRANSFORMED},
    {"show-stored-names", no_argument, NULL, FLAG_SHOW_TRANSFORMED},
    {"sort", required_argument, NULL, FLAG_SORT},
    {"mtime", required_argument, NULL, FLAG_MTIME},
    {"clamp-mtime", no_argument, NULL, FLAG_CLAMP_MTIME},
    {"owner", required_argument, NULL, FLAG_OWNER},
    {"group", required_argument, NULL, FLAG_GROUP},
    {"xattrs-include", required_argument, NULL, FLAG_XATTRS_INCLUDE},
    {"xattrs-exclude", required_argument, NULL, FLAG_XATTRS_EXCLUDE},
    {"no-selinux", no_argument, NULL, FLAG_NO_SELINUX},
    {"skip-old-files", no_argument, NULL, FLAG_SKIP_OLD},
    {"overwrite", no_argument, NULL, FLAG_OVERWRITE},
    {"no-overwrite-dir", no_argument, NULL, FLAG_NO_OVERWRITE_DIR},
    {"keep-directory-symlink", no_argument, NULL, FLAG_KEEP_DIRECTORY_SYMLINK},
    {"selinux", no_argument, NULL, FLAG_SELINUX},
    {"force-local", no_argument, NULL, FLAG_DONE_ANYWAY},
    {"overwrite-dir", no_argument, NULL, FLAG_DONE_ANYWAY},
    {"delay-directory-restore", no_argument, NULL, FLAG_DONE_ANYWAY},
    {"read-full-records", no_argument, NULL, 'B'},
    {"unlink-first", no_argument, NULL, 'U'},
    TAR_OPERAND_OPTIONS,
    CLI_CODEC_NAMES,
    {0}};

/* The options of release 1. A script may abbreviate one to a word that a later option starts with
 * too, such as --wild or --verb, and that must keep its meaning. */
/* clang-format off */
static const char *const older_names[] = {
    "acls", "block", "block-bits", "codeword", "create", "dereference", "directory", "exclude",
    "exclude-from", "extract", "file", "files-from", "format", "help", "ignore-zeros",
    "keep-old-files", "level", "list", "markov-length", "markov-memory", "memlimit", "method",
    "no-acls", "no-index", "no-recursion", "no-same-owner", "no-same-permissions", "no-xattrs",
    "null", "numeric-owner", "one-file-system", "pad", "parity", "preserve-permissions", "quiet",
    "salvage", "same-owner", "same-permissions", "sparse", "strip-components", "threads",
    "to-stdout", "touch", "verbose", "version", "wildcards", "xattrs"};
/* clang-format on */

static bool is_older(const char *name)
{
    for (size_t i = 0; i < KTZ_COUNT(older_names); i++) {
        if (strcmp(name, older_names[i]) == 0) {
            return true;
        }
    }
    return false;
}

/* Returns the older options that the word may stand for, or all options if there is none. */
const struct option *tar_option_names_for(const char *word)
{
    static struct option older[KTZ_COUNT(names)];
    if (word == NULL || strncmp(word, "--", 2) != 0) {
        return names;
    }
    size_t count = 0;
    for (const struct option *name = names; name->name != NULL; name++) {
        if (strncmp(name->name, word + 2, strcspn(word + 2, "=")) == 0 && is_older(name->name)) {
            older[count++] = *name;
        }
    }
    older[count] = (struct option){0};
    return count > 0 ? older : names;
}
