#include "cli/ktz/command_line.h"

#include "cli/common/codec_flags.h"
#include "cli/common/message.h"
#include "cli/common/number.h"
#include "cli/common/output_file.h"
#include "cli/ktz/habits.h"

#include <stdlib.h>

enum {
    OPERAND = 1,
    FLAG_RM = 256,
    FLAG_REPAIR,
    FLAG_RANGE,
    FLAG_NO_SPARSE,
    FLAG_RECORD_SIZE
};

/* What is known while the words of the command line are read. */
typedef struct reading {
    command_line *command;
    habits foreign;
    bool compress_given;
} reading;

#define LETTERS_WITHOUT_VALUE "cdefhklnNqQrtvVz0123456789"

/* The leading '-' keeps the words in their order, so that optind tells where each one ends. */
static const char letters[] = "-:b:B:C:D:F:M:o:S:T:" LETTERS_WITHOUT_VALUE;

static const struct option own_names[] = {
    {"compress", no_argument, NULL, 'z'},
    {"decompress", no_argument, NULL, 'd'},
    {"uncompress", no_argument, NULL, 'd'},
    {"test", no_argument, NULL, 't'},
    {"list", no_argument, NULL, 'l'},
    {"repair", no_argument, NULL, FLAG_REPAIR},
    {"range", required_argument, NULL, FLAG_RANGE},
    {"stdout", no_argument, NULL, 'c'},
    {"to-stdout", no_argument, NULL, 'c'},
    {"output", required_argument, NULL, 'o'},
    {"suffix", required_argument, NULL, 'S'},
    {"force", no_argument, NULL, 'f'},
    {"keep", no_argument, NULL, 'k'},
    {"rm", no_argument, NULL, FLAG_RM},
    {"no-sparse", no_argument, NULL, FLAG_NO_SPARSE},
    {"blocking-factor", required_argument, NULL, 'b'},
    {"record-size", required_argument, NULL, FLAG_RECORD_SIZE},
    {"best", no_argument, NULL, '9'},
    {"quiet", no_argument, NULL, 'q'},
    {"verbose", no_argument, NULL, 'v'},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'V'},
    CLI_CODEC_NAMES,
};

static const char help_start[] =
    "Usage: ktz [OPTION]... [FILE]...\n"
    "Compress each FILE to FILE.ktz, and keep FILE. With no FILE, or when FILE is -,\n"
    "read standard input and write standard output.\n"
    "\n"
    "Actions:\n"
    "  -z, --compress          compress; the default\n"
    "  -d, --decompress        decompress\n"
    "  -t, --test              check the data, the index and the parity\n"
    "  -l, --list              show sizes, methods, parity and far repeats;\n"
    "                          with -v, each block\n"
    "      --repair            mend a damaged file from its parity, in place\n"
    "      --salvage           decompress all that is intact, with zeros for the rest\n"
    "      --range=OFFSET:LENGTH\n"
    "                          decompress only these bytes, to standard output\n"
    "\n"
    "Files:\n"
    "  -c, --stdout            write to standard output\n"
    "  -o, --output=FILE       write to FILE\n"
    "  -f, --force             replace existing files; allow a terminal\n"
    "  -k, --keep              keep the input; the default\n"
    "      --rm                delete the input once the output is safely on disk\n"
    "  -S, --suffix=.SUF       use .SUF in place of .ktz\n"
    "  -r, --recursive         work on the files below each directory\n"
    "      --synchronous       sync each output to the disk, also without --rm\n"
    "      --sparse            leave holes for zeros also in redirected output\n"
    "      --no-sparse         leave no holes for zeros in decompressed files\n"
    "  -b, --blocking-factor=N write records of N times 512 bytes, as for a tape;\n"
    "                          the default for a character device is 20\n"
    "      --record-size=SIZE  the same, in bytes\n"
    "\n"
    "Compression:\n"
    "  -T, --threads=N         use N threads; the default, 0, is one for each core\n";

static const char help_end[] =
    "\n"
    "  -q, --quiet             show no warnings and no progress bar\n"
    "  -v, --verbose           report on each file\n"
    "      --progress          show progress, also if it goes to no terminal\n"
    "      --no-progress       show no progress bar\n"
    "  -h, --help              show this help\n"
    "  -V, --version           show the version\n"
    "\n"
    "Sizes take K, M and G, which are powers of 1024. The exit status is 0 for\n"
    "success, 1 for failure or lost data, 2 for wrong usage, and 3, from -t alone,\n"
    "for damage that parity can repair.\n";

static _Noreturn void exit_after_printing(void)
{
    exit(cli_close_stdout() ? CLI_EXIT_OK : CLI_EXIT_FAILURE);
}

static void parse_range(command_line *command, const char *text)
{
    const char *colon = strchr(text, ':');
    char *offset = cli_need(strndup(text, strcspn(text, ":")));
    uint64_t length = KTZ_UNKNOWN;
    const bool valid = colon != NULL && cli_parse_size(offset, &command->range_offset) &&
                       (colon[1] == '\0' || cli_parse_size(colon + 1, &length));
    free(offset);
    if (!valid) {
        cli_usage_error("--range: '%s' is not OFFSET:LENGTH, such as 1G:4096, or 1G: for the rest",
                        text);
    }
    command->ranged = true;
    if (__builtin_add_overflow(command->range_offset, length, &command->range_end)) {
        command->range_end = KTZ_UNKNOWN;
    }
}

static void set_output(command_line *command, const char *path)
{
    if (*path == '\0') {
        cli_usage_error("-o needs a file name");
    }
    if (command->output != NULL && strcmp(command->output, path) != 0) {
        cli_usage_error("there can be only one output: give -c, or -o once");
    }
    command->output = path;
}

static void set_suffix(command_line *command, const char *suffix)
{
    if (*suffix == '\0' || strchr(suffix, '/') != NULL) {
        cli_usage_error("'%s' cannot be a suffix", suffix);
    }
    command->suffix = suffix;
}

/* The later of -z and -d wins, because tar -I appends -d to whatever it was given. As with gzip,
 * -d beside another action changes nothing. */
static void set_action(command_line *command, action_kind action)
{
    if (command->action == ACTION_COMPRESS || command->action == ACTION_DECOMPRESS) {
        command->action = action;
    } else if (action != command->action && action != ACTION_DECOMPRESS) {
        cli_usage_error("give only one of -z, -t, -l and --repair");
    }
}

static void apply_flag(command_line *command, int code, const char *value)
{
    switch (code) {
    case 'z':
        set_action(command, ACTION_COMPRESS);
        break;
    case 'd':
        set_action(command, ACTION_DECOMPRESS);
        break;
    case 't':
        set_action(command, ACTION_TEST);
        break;
    case 'l':
        set_action(command, ACTION_LIST);
        break;
    case FLAG_REPAIR:
        set_action(command, ACTION_REPAIR);
        break;
    case FLAG_RANGE:
        parse_range(command, value);
        break;
    case 'c':
    case 'o':
        set_output(command, code == 'c' ? "-" : value);
        break;
    case 'S':
        set_suffix(command, value);
        break;
    case 'f':
        command->force = true;
        break;
    case 'k':
    case FLAG_RM:
        command->remove_input = code == FLAG_RM;
        break;
    case FLAG_NO_SPARSE:
        command->sparse = SPARSE_NEVER;
        break;
    case 'b':
        command->record_size = cli_blocking_factor_argument("-b", value);
        break;
    case FLAG_RECORD_SIZE:
        command->record_size = cli_record_size_argument("--record-size", value);
        break;
    case 'q':
    case 'v':
        cli_change_verbosity(code == 'v' ? 1 : -1);
        break;
    case 'h':
        printf("%s%s%s%s", help_start, cli_codec_help, habits_help, help_end);
        exit_after_printing();
    case 'V':
        printf("ktz %s\n", ktz_version());
        exit_after_printing();
    default:
        cli_apply_codec_flag(&command->options, code, value);
    }
}

static void resolve_partial_reading(command_line *command, bool compress_given)
{
    if (!command->ranged && !command->options.salvage) {
        return;
    }
    if (command->action == ACTION_COMPRESS && !compress_given) {
        command->action = ACTION_DECOMPRESS;
    }
    if (command->action != ACTION_DECOMPRESS && command->action != ACTION_TEST) {
        cli_usage_error("%s works only with -d or -t", command->ranged ? "--range" : "--salvage");
    }
    /* A range must not get the usual output name, where it could be mistaken for the whole file. */
    if (command->ranged && command->output == NULL) {
        command->output = "-";
    }
}

static void resolve_output(command_line *command)
{
    const bool to_stdout = command->output != NULL && strcmp(command->output, "-") == 0;
    const bool reads_only = command->action == ACTION_TEST || command->action == ACTION_LIST;
    if (command->output != NULL && !to_stdout && reads_only) {
        cli_usage_error("-t and -l write no file, so -o has no meaning");
    }
    if (to_stdout || reads_only || command->ranged || command->action == ACTION_REPAIR) {
        command->remove_input = false;
    }
}

void check_input_count(const command_line *command)
{
    if (cli_is_standard_stream(command->output) || command->file_count == 1) {
        return;
    }
    cli_usage_error("-o takes one input%s",
                    command->file_count > 1 ? "; to join several, use -c" : ", and -r found none");
}

static void read_flag(reading *state, int code, const char *value)
{
    state->compress_given = state->compress_given || code == 'z';
    if (!habits_take_flag(&state->foreign, state->command, code, value)) {
        apply_flag(state->command, code, value);
    }
}

/* As in zstd, flags without a value may follow the number, as in -T0c. */
static void read_thread_count(reading *state, const char *value)
{
    const size_t digits = strspn(value, "0123456789");
    const char *rest = value + digits;
    if (digits == 0 || rest[strspn(rest, LETTERS_WITHOUT_VALUE)] != '\0') {
        rest = strchr(value, '\0');
    }
    char *count = cli_need(strndup(value, (size_t)(rest - value)));
    read_flag(state, 'T', count);
    free(count);
    for (; *rest != '\0'; rest++) {
        read_flag(state, *rest, "");
    }
}

/* The operands are gathered at the start of argv, over words that have been read. */
static void read_words(reading *state, int argc, char **argv)
{
    option_names names = {0};
    for (size_t i = 0; i < KTZ_COUNT(own_names); i++) {
        option_names_add(&names, own_names[i]);
    }
    habits_add_names(&names);
    const struct option *table = option_names_finish(&names);
    const bool operand_ends_flags = getenv("POSIXLY_CORRECT") != NULL;
    char **files = argv + 1;
    size_t count = 0;
    for (int code = 0, word = optind; (count == 0 || !operand_ends_flags) &&
                                      (code = cli_next_option(argc, argv, letters, table)) != -1;
         word = optind) {
        if (code == OPERAND) {
            files[count++] = optarg;
        } else if (code == 'T') {
            read_thread_count(state, optarg);
        } else if (code == 'C' && optarg == NULL && optind < argc &&
                   habits_is_checksum_name(argv[optind])) {
            /* zstd's --check takes no value, but xz's does. */
            read_flag(state, code, argv[optind++]);
        } else {
            read_flag(state, code, optarg);
        }
        if (optind != word) {
            habits_end_word(&state->foreign);
        }
    }
    while (optind < argc) {
        files[count++] = argv[optind++];
    }
    if (count > 0) {
        state->command->files = (const char *const *)files;
        state->command->file_count = count;
    }
    option_names_free(&names);
}

command_line parse_command_line(int argc, char **argv)
{
    static const char *const standard_input[] = {"-"};
    command_line command = {.options = KTZ_OPTIONS_INIT,
                            .suffix = ".ktz",
                            .sparse = SPARSE_NEW_FILES,
                            .range_end = KTZ_UNKNOWN,
                            .files = standard_input,
                            .file_count = 1};
    reading state = {.command = &command};
    read_words(&state, argc, argv);
    resolve_partial_reading(&command, state.compress_given);
    resolve_output(&command);
    habits_finish(&state.foreign, &command);
    if (command.action == ACTION_COMPRESS) {
        cli_check_codec_flags(&command.options);
    }
    return command;
}
