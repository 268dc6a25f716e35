#include "cli/ktz/habits.h"

#include "cli/common/codec_flags.h"
#include "cli/common/message.h"
#include "cli/common/number.h"
#include "cli/common/progress.h"
#include "codec/base/limits.h"
#include "codec/write/settings.h"

#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#define HIGHEST_ZSTD_LEVEL 22

enum {
    FLAG_FAST = 0x400,
    FLAG_SINGLE_THREAD,
    FLAG_AUTO_THREADS,
    FLAG_PROGRESS,
    FLAG_NO_PROGRESS,
    FLAG_SPARSE,
    FLAG_SYNCHRONOUS,
    FLAG_MEMLIMIT_COMPRESS,
    FLAG_MEMLIMIT_DECOMPRESS,
    FLAG_ALREADY_SO, /* it asks for what ktz does anyway */
    FIRST_REFUSED
};

static const struct option accepted[] = {
    {"fast", optional_argument, NULL, FLAG_FAST},
    {"extreme", no_argument, NULL, 'e'},
    {"recursive", no_argument, NULL, 'r'},
    {"memory", required_argument, NULL, 'M'},
    {"memlimit-compress", required_argument, NULL, FLAG_MEMLIMIT_COMPRESS},
    {"memlimit-decompress", required_argument, NULL, FLAG_MEMLIMIT_DECOMPRESS},
    {"single-thread", no_argument, NULL, FLAG_SINGLE_THREAD},
    {"auto-threads", required_argument, NULL, FLAG_AUTO_THREADS},
    {"progress", no_argument, NULL, FLAG_PROGRESS},
    {"no-progress", no_argument, NULL, FLAG_NO_PROGRESS},
    {"sparse", no_argument, NULL, FLAG_SPARSE},
    {"synchronous", no_argument, NULL, FLAG_SYNCHRONOUS},
    {"check", optional_argument, NULL, 'C'},
    {"format", required_argument, NULL, 'F'},
    {"block-size", required_argument, NULL, CLI_FLAG_BLOCK},
    {"no-name", no_argument, NULL, 'n'},
    {"no-warn", no_argument, NULL, 'Q'},
    {"ultra", no_argument, NULL, FLAG_ALREADY_SO},
    {"no-adjust", no_argument, NULL, FLAG_ALREADY_SO},
    {"no-pass-through", no_argument, NULL, FLAG_ALREADY_SO},
    {"size-hint", required_argument, NULL, FLAG_ALREADY_SO},
};

typedef struct refusal {
    const char *name; /* or NULL */
    int letter;       /* or 0 */
    const char *reason;
} refusal;

static const char always_checks[] =
    "ktz always writes checksums and always verifies them; --salvage reads on past damage";
static const char no_dictionaries[] = "ktz uses no dictionaries or reference files";
static const char no_lists[] = "ktz reads no list of files; use xargs, or -r";
static const char no_output_folder[] = "ktz writes beside each input, or to the one file of -o";
static const char no_filter_chains[] = "ktz chooses its own filters; set only the level";

static const refusal refusals[] = {
    {"rsyncable", 0,
     "ktz cuts its blocks by size and not by content, so rsync could not reuse the output after "
     "an insertion"},
    {"adapt", 0, "ktz keeps one level, so that the same input gives the same output"},
    {"name", 'N', "ktz stores no file name or time; ktz-tar does"},
    {"no-check", 0, always_checks},
    {"ignore-check", 0, always_checks},
    {"pass-through", 0,
     "ktz never copies input that it does not recognise, since that may be a damaged archive"},
    {"single-stream", 0, "ktz reads all concatenated streams, and refuses other data after them"},
    {"exclude-compressed", 0, "ktz skips no file for its type; it stores what it cannot shrink"},
    {"stream-size", 0, "ktz does not need the input's size, and would not check it"},
    {"flush-timeout", 0, "ktz writes only whole blocks, however long their input takes"},
    {"robot", 0, "ktz has no such format; 'ktz -lq' prints exact figures in fixed columns"},
    {"block-list", 0, "ktz's blocks have one size, which --block sets"},
    {NULL, 'B', "ktz has no job size apart from the size of its blocks, which --block sets"},
    {NULL, 'D', no_dictionaries},
    {"patch-from", 0, no_dictionaries},
    {"train", 0, no_dictionaries},
    {"filelist", 0, no_lists},
    {"files", 0, no_lists},
    {"files0", 0, no_lists},
    {"output-dir-flat", 0, no_output_folder},
    {"output-dir-mirror", 0, no_output_folder},
    {"lzma1", 0, no_filter_chains},
    {"lzma2", 0, no_filter_chains},
    {"x86", 0, no_filter_chains},
    {"delta", 0, no_filter_chains},
};

const char habits_help[] =
    "\n"
    "As in zstd, xz and gzip:\n"
    "  -0, --fast[=N]          level 1\n"
    "  -10 ... -22, --best     level 9, with or without --ultra\n"
    "  -e, --extreme           one level higher, if the method has one\n"
    "  -M, --memory=LIMIT      as --memlimit; both also take max, or a share like 50%\n"
    "      --memlimit-compress=LIMIT, --memlimit-decompress=LIMIT\n"
    "                          the same, for one direction\n"
    "      --single-thread     as -T1\n"
    "      --block-size=SIZE   as --block\n"
    "  -C, --check[=crc32|crc64]\n"
    "                          ktz always writes both checksums, and verifies them\n"
    "  -n, --no-name           ktz never stores a name or a time\n"
    "A flag whose promise ktz cannot keep is refused, with the reason.\n";

void habits_add_names(option_names *names)
{
    for (size_t i = 0; i < KTZ_COUNT(accepted); i++) {
        option_names_add(names, accepted[i]);
    }
    for (size_t i = 0; i < KTZ_COUNT(refusals); i++) {
        if (refusals[i].name != NULL) {
            option_names_add(names, (struct option){refusals[i].name, optional_argument, NULL,
                                                    FIRST_REFUSED + (int)i});
        }
    }
}

/* ---- Values ---- */

/* Digits that stand together are one number. But release 1 took those after a letter one by one,
 * unless one was 0, and such words keep their meaning. */
static void take_digit(habits *state, command_line *command, uint32_t digit)
{
    const bool split = state->after_letter && state->level_so_far != 0 && digit != 0;
    const uint32_t level = split ? digit : 10 * state->level_so_far + digit;
    if (level > HIGHEST_ZSTD_LEVEL) {
        cli_usage_error("levels go from 1 to %d; 0 counts as 1, and 10 to %d as %d", KTZ_LEVEL_MAX,
                        HIGHEST_ZSTD_LEVEL, KTZ_LEVEL_MAX);
    }
    command->options.level = (uint32_t)ktz_min(ktz_max(level, 1), KTZ_LEVEL_MAX);
    state->level_so_far = level;
    state->split_level = split ? level : 0;
}

void habits_end_word(habits *state)
{
    state->level_so_far = 0;
    state->after_letter = false;
}

/* xz also takes "max" for no limit, and a percentage of the machine's memory. */
static uint64_t parse_memory_limit(const char *text)
{
    const size_t length = strlen(text);
    if (strcmp(text, "max") == 0) {
        return 0;
    }
    if (length == 0 || text[length - 1] != '%') {
        ktz_options options = KTZ_OPTIONS_INIT;
        cli_apply_codec_flag(&options, CLI_FLAG_MEMLIMIT, text);
        return options.memory_limit;
    }
    char *number = cli_need(strndup(text, length - 1));
    uint64_t percent = 0;
    const bool valid = cli_parse_number(number, 1, 100, &percent);
    free(number);
    const long pages = sysconf(_SC_PHYS_PAGES);
    if (!valid || pages <= 0) {
        cli_usage_error(valid ? "cannot tell how much memory '%s' is; give a size"
                              : "a memory limit of '%s' is not from 1%% to 100%%",
                        text);
    }
    return (uint64_t)pages * (uint64_t)sysconf(_SC_PAGESIZE) / 100 * percent;
}

static void set_limit(habits *state, int code, const char *text)
{
    const uint64_t limit = parse_memory_limit(text);
    for (size_t compresses = 0; compresses < 2; compresses++) {
        if (code != (compresses ? FLAG_MEMLIMIT_DECOMPRESS : FLAG_MEMLIMIT_COMPRESS)) {
            state->limit[compresses] = limit;
        }
    }
}

static bool is_own_checksum(const char *name)
{
    return strcmp(name, "crc32") == 0 || strcmp(name, "crc64") == 0;
}

bool habits_is_checksum_name(const char *word)
{
    return is_own_checksum(word) || strcmp(word, "sha256") == 0 || strcmp(word, "none") == 0;
}

static void check_checksum_name(const char *name)
{
    if (name == NULL || is_own_checksum(name)) {
        return;
    }
    cli_usage_error("--check=%s is not supported: %s", name,
                    strcmp(name, "none") == 0 ? always_checks
                                              : "ktz's checksums are crc32 and crc64");
}

static void check_format_name(const char *name)
{
    if (strcmp(name, "ktz") != 0 && strcmp(name, "auto") != 0) {
        cli_usage_error("--format=%s is not supported: ktz reads and writes only its own format",
                        name);
    }
}

static void check_core_kind(const char *kind)
{
    if (strcmp(kind, "logical") != 0) {
        cli_usage_error("--auto-threads=%s is not supported: ktz counts logical cores; use -T to "
                        "set the number of threads",
                        kind);
    }
}

static void refuse_if_listed(int code)
{
    for (size_t i = 0; i < KTZ_COUNT(refusals); i++) {
        const refusal *row = &refusals[i];
        if (code == row->letter) {
            cli_usage_error("-%c is not supported: %s", row->letter, row->reason);
        }
        if (code == FIRST_REFUSED + (int)i) {
            cli_usage_error("--%s is not supported: %s", row->name, row->reason);
        }
    }
}

/* ---- Flags ---- */

bool habits_take_flag(habits *state, command_line *command, int code, const char *value)
{
    if (code >= '0' && code <= '9') {
        take_digit(state, command, (uint32_t)(code - '0'));
        return true;
    }
    state->level_so_far = 0;
    state->after_letter = true;
    refuse_if_listed(code);
    switch (code) {
    case FLAG_FAST:
        if (value != NULL) {
            cli_number_argument("--fast", value, 1, UINT32_MAX);
        }
        command->options.level = 1;
        return true;
    case 'e':
        state->extreme = true;
        return true;
    case 'r':
        command->recursive = true;
        return true;
    case 'M':
    case CLI_FLAG_MEMLIMIT:
    case FLAG_MEMLIMIT_COMPRESS:
    case FLAG_MEMLIMIT_DECOMPRESS:
        set_limit(state, code, value);
        return true;
    case FLAG_SINGLE_THREAD:
        command->options.threads = 1;
        return true;
    case FLAG_AUTO_THREADS:
        check_core_kind(value);
        return true;
    case FLAG_PROGRESS:
    case FLAG_NO_PROGRESS:
        cli_progress_choose(code == FLAG_PROGRESS ? CLI_PROGRESS_ALWAYS : CLI_PROGRESS_NEVER);
        return true;
    case FLAG_SPARSE:
        command->sparse = SPARSE_ALL_FILES;
        return true;
    case FLAG_SYNCHRONOUS:
        command->synchronous = true;
        return true;
    case 'C':
        check_checksum_name(value);
        return true;
    case 'F':
        check_format_name(value);
        return true;
    default:
        return code == 'n' || code == 'Q' || code == FLAG_ALREADY_SO;
    }
}

/* The method stays, because xz's -e leaves decompression much as it was. It is named only if the
 * new level has another, because a named method turns the guard of the top levels off. */
static void raise_level(ktz_options *options)
{
    ktz_settings settings;
    ktz_error error;
    if (ktz_settings_resolve(&settings, options, &error) != KTZ_OK ||
        settings.params.level >= settings.method->max_level) {
        return;
    }
    const ktz_method method = settings.method->id;
    options->level = settings.params.level + 1;
    if (ktz_settings_resolve(&settings, options, &error) != KTZ_OK ||
        settings.method->id != method) {
        options->method = method;
    }
}

void habits_finish(const habits *state, command_line *command)
{
    const bool compresses = command->action == ACTION_COMPRESS;
    const uint32_t level = command->options.level;
    if (compresses && level != 0 && level == state->split_level && level != KTZ_LEVEL_MAX) {
        cli_warning("warning: using level %" PRIu32 ", since after a letter only the last digit "
                    "counts; give a level above 9 as a word of its own, such as -12",
                    level);
    }
    if (state->extreme && compresses) {
        cli_check_codec_flags(&command->options);
        raise_level(&command->options);
    }
    command->options.memory_limit = state->limit[compresses];
}
