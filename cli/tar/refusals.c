#include "cli/tar/refusals.h"

#include "cli/common/message.h"

static const struct {
    const char *name;
    char letter;
    const char *advice; /* or NULL, if GNU tar is the only way */
} refusals[] = {
    {"catenate", 'A', "join archives with 'cat NEW >>ARCHIVE', and read the result with -i"},
    {"concatenate", 0, "join archives with 'cat NEW >>ARCHIVE', and read the result with -i"},
    {"delete", 0, "use 'ktz -dc ARCHIVE | tar --delete NAME... | ktz >NEW'"},
    {"remove-files", 0, "archive with -W, and remove the files if the exit status is 0"},
    {"multi-volume", 'M', "pipe the archive to 'split -b SIZE', and join the parts with cat"},
    {"tape-length", 'L', "pipe the archive to 'split -b SIZE', and join the parts with cat"},
    {"checkpoint", 0, "leave it out, since a terminal gets a progress bar"},
    {"index-file", 0, "redirect the output of -v"},
    {"one-top-level", 0, "make the directory, and name it with -C"},
    {"old-archive", 0, "the oldest format here is -H ustar"},
    {"portability", 0, "the oldest format here is -H ustar"},
    {"rsh-command", 0, "use -f - and a pipe to or from ssh"},
    {"rmt-command", 0, "use -f - and a pipe to or from ssh"},
    {"utc", 0, "set TZ=UTC"},
    {"atime-preserve", 0, NULL},
    {"backup", 0, NULL},
    {"block-number", 'R', NULL},
    {"check-device", 0, NULL},
    {"check-links", 'l', NULL},
    {"checkpoint-action", 0, NULL},
    {"exclude-ignore", 0, NULL},
    {"exclude-ignore-recursive", 0, NULL},
    {"exclude-vcs-ignores", 0, NULL},
    {"full-time", 0, NULL},
    {"group-map", 0, NULL},
    {"hole-detection", 0, NULL},
    {"incremental", 'G', NULL},
    {"info-script", 'F', NULL},
    {"interactive", 'w', NULL},
    {"keep-newer-files", 0, NULL},
    {"label", 0, NULL},
    {"mode", 0, NULL},
    {"no-check-device", 0, NULL},
    {"no-seek", 0, NULL},
    {"occurrence", 0, NULL},
    {"owner-map", 0, NULL},
    {"preserve-order", 0, NULL},
    {"quoting-style", 0, NULL},
    {"recursive-unlink", 0, NULL},
    {"same-order", 's', NULL},
    {"seek", 'n', NULL},
    {"show-omitted-dirs", 0, NULL},
    {"sparse-version", 0, NULL},
    {"starting-file", 'K', NULL},
    {"suffix", 0, NULL},
    {"test-label", 0, NULL},
    {"to-command", 0, NULL}};

static _Noreturn void refuse(size_t index)
{
    const char *name = refusals[index].name;
    if (refusals[index].advice != NULL) {
        cli_usage_error("--%s is not supported: %s", name, refusals[index].advice);
    }
    cli_usage_error(
        "--%s is not supported. GNU tar can use it on ktz archives: tar -I ktz --%s ...", name,
        name);
}

void tar_refuse_long_option(const char *word)
{
    const size_t length = word != NULL && strncmp(word, "--", 2) == 0 ? strcspn(word + 2, "=") : 0;
    for (size_t i = 0; length > 0 && i < KTZ_COUNT(refusals); i++) {
        if (strlen(refusals[i].name) == length &&
            strncmp(refusals[i].name, word + 2, length) == 0) {
            refuse(i);
        }
    }
}

void tar_refuse_letter(int letter)
{
    for (size_t i = 0; i < KTZ_COUNT(refusals); i++) {
        if (refusals[i].letter == letter) {
            refuse(i);
        }
    }
}

/* Returns the name as the shell takes it. It is never freed, since the program is about to end. */
static const char *shell_word(const char *name, const char *placeholder)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                "0123456789._-/+:@%,";
    if (name == NULL || *name == '\0' || strchr(name, '\'') != NULL) {
        return placeholder;
    }
    return name[strspn(name, plain)] == '\0' ? name : cli_format("'%s'", name);
}

void tar_refuse_action(int letter, int mode, const char *archive, const char *program,
                       const char *snapshot)
{
    const char *name = shell_word(archive, "ARCHIVE");
    const char *other = program != NULL ? cli_format(" -I %s", shell_word(program, "COMMAND")) : "";
    if (letter == 'g') {
        const bool creates = mode == 'c' || mode == 0;
        cli_usage_error("-g is not supported. GNU tar does incremental backups with ktz: "
                        "tar -I ktz -g %s -%cf %s%s%s",
                        shell_word(snapshot, "SNAPSHOT"), creates ? 'c' : mode, name,
                        creates ? " PATH..." : "",
                        program != NULL ? cli_format(" (or with%s)", other) : "");
    }
    const bool is_path = archive != NULL && (*archive == '/' || *archive == '.');
    cli_usage_error(
        "-%c is not supported. Add another archive to the end of this one, and read the two "
        "with -i: ktz-tar -c%s%s%s%s PATH... >>%s",
        letter, other, letter == 'u' ? " --newer=" : "", letter == 'u' && !is_path ? "./" : "",
        letter == 'u' ? name : "", name);
}
