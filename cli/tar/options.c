#include "cli/tar/options.h"

#include "cli/common/codec_flags.h"
#include "cli/common/number.h"
#include "cli/common/output_file.h"
#include "cli/tar/help.h"
#include "cli/tar/member/storage.h"
#include "cli/tar/member/warnings.h"
#include "cli/tar/option_names.h"
#include "cli/tar/option_values.h"
#include "cli/tar/totals.h"

#include <archive.h>
#include <time.h>
#include <unistd.h>

int tar_exit_status(const tar_options *options, tar_status status)
{
    return options->gnu_statuses || status == TAR_STATUS_OK ? (int)status : CLI_EXIT_FAILURE;
}

static _Noreturn void end_after_printing(const tar_options *options)
{
    exit(tar_exit_status(options, cli_close_stdout() ? TAR_STATUS_OK : TAR_STATUS_ERROR));
}

/* What matters only while the command line is read. */
typedef struct parser {
    tar_options *options;
    ktz_array arguments; /* the names, and the options that act on them, in their order */
    bool by_suffix;      /* -a */
    bool has_conflict;   /* two compressors were named */
    bool has_ktz_option; /* one that no other compressor has */
    int refused_action;  /* the letter of -g, -r or -u */
    const char *snapshot;
} parser;

static void add_argument(parser *self, tar_argument_code code, const char *value)
{
    *TAR_PUSH(self->arguments, tar_argument) = (tar_argument){code, value};
}

static void set_mode(tar_options *options, tar_mode mode)
{
    if (options->mode != TAR_NO_MODE && options->mode != mode) {
        cli_usage_error("-%c and -%c cannot be combined", options->mode, mode);
    }
    options->mode = mode;
}

/* -T means a list of names to tar, and a number of threads to ktz. */
static bool means_threads(const char *value)
{
    uint64_t number = 0;
    const bool is_number = cli_parse_number(value, 0, 999, &number);
    if (is_number && access(value, F_OK) == 0) {
        cli_usage_error("-T %s is ambiguous, since a file has that name: use --threads=%s or "
                        "--files-from=%s",
                        value, value, value);
    }
    return is_number;
}

static bool apply_switch(tar_options *options, int code)
{
    const struct {
        bool *field;
        int code;
        bool value;
    } switches[] = {{&options->attributes.same_permissions, 'p', true},
                    {&options->attributes.same_permissions, FLAG_NO_SAME_PERMISSIONS, false},
                    {&options->attributes.same_owner, FLAG_SAME_OWNER, true},
                    {&options->attributes.same_owner, 'o', false},
                    {&options->to_stdout, 'O', true},
                    {&options->attributes.touch, 'm', true},
                    {&options->dereference, 'h', true},
                    {&options->concatenated, 'i', true},
                    {&options->one_file_system, FLAG_ONE_FILE_SYSTEM, true},
                    {&options->attributes.numeric_owner, FLAG_NUMERIC_OWNER, true},
                    {&options->attributes.no_xattrs, FLAG_XATTRS, false},
                    {&options->attributes.no_xattrs, FLAG_NO_XATTRS, true},
                    {&options->attributes.no_selinux, FLAG_SELINUX, false},
                    {&options->attributes.no_selinux, FLAG_NO_SELINUX, true},
                    {&options->no_index, FLAG_NO_INDEX, true},
                    {&options->absolute_names, 'P', true},
                    {&options->verify, 'W', true},
                    {&options->ignore_failed_read, FLAG_IGNORE_FAILED_READ, true},
                    {&options->hard_dereference, FLAG_HARD_DEREFERENCE, true},
                    {&options->show_transformed_names, FLAG_SHOW_TRANSFORMED, true},
                    {&options->clamp_mtime, FLAG_CLAMP_MTIME, true},
                    {&options->keep_directory_symlink, FLAG_KEEP_DIRECTORY_SYMLINK, true}};
    for (size_t i = 0; i < KTZ_COUNT(switches); i++) {
        if (switches[i].code == code) {
            *switches[i].field = switches[i].value;
            return true;
        }
    }
    return false;
}

/* This and the next three return false for a code that is not theirs. */
static bool apply_compressor(parser *self, int code, const char *value)
{
    static const struct {
        int code;
        tar_compressor compressor;
    } flags[] = {{'z', TAR_GZIP},       {'j', TAR_BZIP2},      {'J', TAR_XZ},
                 {FLAG_ZSTD, TAR_ZSTD}, {FLAG_LZMA, TAR_LZMA}, {FLAG_LZIP, TAR_LZIP},
                 {FLAG_LZOP, TAR_LZOP}, {'Z', TAR_COMPRESS},   {'I', TAR_PROGRAM}};
    tar_options *options = self->options;
    if (code == 'a' || code == FLAG_NO_AUTO_COMPRESS) {
        self->by_suffix = code == 'a';
        return true;
    }
    if (code == 'I' && value[strspn(value, " \t")] == '\0') {
        cli_usage_error("-I needs a command, such as 'zstd -T0'");
    }
    for (size_t i = 0; i < KTZ_COUNT(flags); i++) {
        if (flags[i].code != code) {
            continue;
        }
        const char *before =
            options->program != NULL ? options->program : tar_compressor_name(options->compressor);
        const char *now = code == 'I' ? value : tar_compressor_name(flags[i].compressor);
        self->has_conflict |= options->compressor != TAR_KTZ && strcmp(before, now) != 0;
        options->program = code == 'I' ? value : options->program;
        options->compressor = options->program != NULL ? TAR_PROGRAM : flags[i].compressor;
        return true;
    }
    return false;
}

static bool apply_old_files(tar_options *options, int code)
{
    static const int codes[] = {[TAR_KEEP_OLD] = 'k',
                                [TAR_SKIP_OLD] = FLAG_SKIP_OLD,
                                [TAR_OVERWRITE_OLD] = FLAG_OVERWRITE,
                                [TAR_KEEP_OLD_DIRECTORIES] = FLAG_NO_OVERWRITE_DIR};
    for (tar_old_files rule = TAR_KEEP_OLD; rule < KTZ_COUNT(codes); rule++) {
        if (codes[rule] != code) {
            continue;
        }
        if (options->old_files != TAR_REPLACE_OLD && options->old_files != rule) {
            cli_usage_error(
                "choose one of -k, --skip-old-files, --overwrite and --no-overwrite-dir");
        }
        options->old_files = rule;
        return true;
    }
    return false;
}

/* These change which members there are, or what is recorded of them. */
static bool apply_member_option(tar_options *options, int code, const char *value)
{
    tar_attribute_options *attributes = &options->attributes;
    switch (code) {
    case 'N':
    case FLAG_NEWER_MTIME:
        if (options->newer.known) {
            cli_usage_error("--newer or --newer-mtime can be given only once");
        }
        options->newer = tar_date_argument(code == 'N' ? "--newer" : "--newer-mtime", value);
        options->newer_by_ctime = code == 'N';
        return true;
    case FLAG_MTIME:
        options->mtime = tar_date_argument("--mtime", value);
        return true;
    case FLAG_OWNER:
        tar_owner_argument(TAR_USER, value, &options->user);
        options->forces_user = true;
        return true;
    case FLAG_GROUP:
        tar_owner_argument(TAR_GROUP, value, &options->group);
        options->forces_group = true;
        return true;
    case FLAG_TRANSFORM:
        tar_transforms_add(&options->transforms, value);
        return true;
    case FLAG_SORT:
        options->order = (tar_order)tar_choice_argument("--sort", value, "name, inode, none");
        return true;
    case FLAG_XATTRS_INCLUDE:
        *TAR_PUSH(attributes->included_xattrs, const char *) = value;
        attributes->no_xattrs = false;
        return true;
    case FLAG_XATTRS_EXCLUDE:
        *TAR_PUSH(attributes->excluded_xattrs, const char *) = value;
        attributes->no_xattrs = false;
        return true;
    default:
        return false;
    }
}

static bool apply_report_option(tar_options *options, int code, const char *value)
{
    switch (code) {
    case 'v':
        options->verbosity++;
        tar_show_verbose_warnings();
        return true;
    case 'q':
        cli_change_verbosity(-1);
        return true;
    case FLAG_TOTALS:
        if (value != NULL && !tar_totals_on_signal(value)) {
            cli_usage_error("--totals: '%s' is not one of HUP, INT, QUIT, USR1, USR2", value);
        }
        options->totals |= value == NULL;
        return true;
    case FLAG_WARNING:
        if (!tar_set_warning(value)) {
            cli_usage_error(
                "--warning: '%s' is not all, none, or a keyword such as no-file-changed", value);
        }
        return true;
    case FLAG_EXIT_STATUS:
        options->gnu_statuses = tar_choice_argument("--exit-status", value, "gnu, ktz") == 0;
        return true;
    case FLAG_HELP:
        tar_print_help();
        end_after_printing(options);
    case 'V':
        printf("ktz-tar %s (%s)\n", ktz_version(), archive_version_string());
        end_after_printing(options);
    default:
        return false;
    }
}

static void apply_other(parser *self, int code, const char *value)
{
    tar_options *options = self->options;
    if (tar_is_argument_code(code)) {
        add_argument(self, (tar_argument_code)code, value);
    } else if (!apply_switch(options, code) && !apply_compressor(self, code, value) &&
               !apply_old_files(options, code) && !apply_member_option(options, code, value) &&
               !apply_report_option(options, code, value)) {
        tar_refuse_letter(code);
        cli_apply_codec_flag(&options->codec, code, value);
        self->has_ktz_option |= code > CLI_FLAG_LEVEL;
    }
}

static void apply(parser *self, int code, const char *value)
{
    tar_options *options = self->options;
    switch (code) {
    case 'T':
        if (means_threads(value)) {
            cli_apply_codec_flag(&options->codec, CLI_FLAG_THREADS, value);
        } else {
            add_argument(self, TAR_FILES_FROM, value);
        }
        break;
    case 'c':
    case 't':
    case 'x':
    case 'd':
        set_mode(options, (tar_mode)code);
        break;
    case 'f':
        if (options->archive != NULL) {
            cli_usage_error("-f can be given only once");
        }
        options->archive = value;
        break;
    case 'b':
        options->record_size = cli_blocking_factor_argument("-b", value);
        break;
    case FLAG_RECORD_SIZE:
        options->record_size = cli_record_size_argument("--record-size", value);
        break;
    case 'g':
        self->snapshot = value;
        self->refused_action = code;
        break;
    case 'r':
    case 'u':
        self->refused_action = code;
        break;
    case 'S': /* holes are always kept */
    case 'B': /* short reads are always joined */
    case 'U': /* a file is always replaced, and not written into */
    case FLAG_DONE_ANYWAY:
        break;
    case FLAG_ACLS:
    case FLAG_NO_ACLS:
        options->attributes.same_permissions |= code == FLAG_ACLS; /* an ACL holds the mode too */
        options->attributes.no_acls = code == FLAG_NO_ACLS;
        break;
    case 'H':
    case FLAG_POSIX:
        options->format = code == 'H' ? tar_format_argument(value) : TAR_PAX;
        break;
    case FLAG_PAX_OPTION:
        tar_check_pax_option(value);
        break;
    case FLAG_STRIP:
        options->strip_components =
            (size_t)cli_number_argument("--strip-components", value, 0, INT32_MAX);
        break;
    default:
        apply_other(self, code, value);
    }
}

/* In the old style, as in "cvf ARCHIVE", the first word holds the letters, and their values
 * follow it in order. Returns the number of words used. */
static int apply_old_style(parser *self, int argc, char **argv)
{
    if (argc < 2 || argv[1][0] == '-') {
        return 0;
    }
    int next = 2;
    for (const char *letter = argv[1]; *letter != '\0'; letter++) {
        const char *known = *letter != ':' ? strchr(&TAR_LETTERS[2], *letter) : NULL;
        if (known == NULL) {
            cli_usage_error("unknown option '%c' in '%s'; start with -c, -t or -x", *letter,
                            argv[1]);
        }
        if (known[1] == ':' && next == argc) {
            cli_usage_error("option '%c' needs a value", *letter);
        }
        apply(self, *letter, known[1] == ':' ? argv[next++] : "");
    }
    return next - 1;
}

/* Reading finds out the compressor by itself, unless that is a program. */
static void settle_compressor(const parser *self)
{
    tar_options *options = self->options;
    const bool creating = options->mode == TAR_CREATE;
    if (self->has_conflict && (creating || options->program != NULL)) {
        cli_usage_error("only one compressor can be named");
    }
    if (!creating) {
        return;
    }
    if (self->by_suffix && tar_compressor_of_name(options->archive, &options->compressor)) {
        options->program = NULL;
    }
    const char *name = tar_compressor_name(options->compressor);
    if (options->compressor != TAR_KTZ && self->has_ktz_option) {
        cli_usage_error("--parity, --method and the other options of ktz cannot be used with %s",
                        name);
    }
    if ((options->compressor == TAR_PROGRAM || options->compressor == TAR_UNCOMPRESSED) &&
        options->codec.level != 0) {
        cli_usage_error("a level cannot be used with %s%s", name,
                        options->program != NULL ? "; put it in the command" : "");
    }
}

/* What is added to an archive must have the same compression, or no reader would find it. */
static _Noreturn void refuse_action(const parser *self)
{
    const tar_options *options = self->options;
    tar_compressor compressor = options->compressor;
    if (compressor == TAR_KTZ) {
        tar_compressor_of_name(options->archive, &compressor);
    }
    const char *program = compressor == TAR_PROGRAM        ? options->program
                          : compressor == TAR_UNCOMPRESSED ? "cat"
                          : compressor == TAR_KTZ          ? NULL
                                                           : tar_compressor_name(compressor);
    tar_refuse_action(self->refused_action, (int)options->mode, options->archive, program,
                      self->snapshot);
}

static void check(const parser *self)
{
    const tar_options *options = self->options;
    const bool creating = options->mode == TAR_CREATE;
    if (self->refused_action != 0) {
        refuse_action(self);
    }
    if (options->mode == TAR_NO_MODE) {
        cli_usage_error("one of -c, -t, -x and -d is needed");
    }
    bool has_names = false;
    bool ends_with_directory = false;
    size_t readers = !creating && cli_is_standard_stream(options->archive);
    for (size_t i = 0; i < self->arguments.count; i++) {
        const tar_argument *argument = &KTZ_ARRAY_ITEMS(self->arguments, tar_argument)[i];
        const bool gives_names = argument->code == TAR_NAME || argument->code == TAR_FILES_FROM;
        has_names |= gives_names;
        ends_with_directory =
            argument->code == TAR_DIRECTORY || (ends_with_directory && !gives_names);
        readers += (argument->code == TAR_FILES_FROM || argument->code == TAR_EXCLUDE_FROM) &&
                   cli_is_standard_stream(argument->value);
    }
    if (creating && !has_names) {
        cli_usage_error("name the files to archive");
    }
    if (creating && ends_with_directory) {
        cli_usage_error("-C has no effect after the last path: put it before the paths in it");
    }
    if (options->clamp_mtime && !options->mtime.known) {
        cli_usage_error("--clamp-mtime needs a date from --mtime");
    }
    if (options->verify && (!creating || cli_is_standard_stream(options->archive))) {
        cli_usage_error("-W needs -c and a file named with -f; -d compares any other archive");
    }
    if (creating && (options->codec.salvage || options->to_stdout || options->strip_components)) {
        cli_usage_error("--salvage, -O and --strip-components cannot be used with -c");
    }
    if (readers > 1) {
        cli_usage_error("standard input can give the archive or one list, but not more");
    }
    cli_check_codec_flags(&options->codec);
    /* The clock of time() may lag a little. */
    if (options->newer.known && options->newer.seconds > time(NULL) + 1) {
        cli_warning("the date of --newer%s lies in the future; one in the past is written as "
                    "'2 days ago' or 'last friday'",
                    options->newer_by_ctime ? "" : "-mtime");
    }
}

static int next_option(int argc, char **argv)
{
    tar_refuse_long_option(argv[optind]);
    return cli_next_option(argc, argv, TAR_LETTERS, tar_option_names_for(argv[optind]));
}

bool tar_options_parse(tar_options *options, tar_roots *roots, int argc, char **argv)
{
    const bool is_root = geteuid() == 0;
    *options = (tar_options){.codec = KTZ_OPTIONS_INIT,
                             .format = TAR_PAX,
                             .attributes = {.same_permissions = is_root, .same_owner = is_root}};
    options->codec.parity = KTZ_PARITY_AUTO;
    const char *slash = argc > 0 ? strrchr(argv[0], '/') : NULL;
    options->gnu_statuses = argc > 0 && strcmp(slash != NULL ? slash + 1 : argv[0], "tar") == 0;
    parser self = {.options = options};
    const int used = apply_old_style(&self, argc, argv);
    argc -= used;
    argv += used;
    for (int code; (code = next_option(argc, argv)) != -1;) {
        apply(&self, code, optarg);
    }
    for (; optind < argc; optind++) {
        add_argument(&self, TAR_NAME, argv[optind]);
    }
    cli_set_fatal_status(tar_exit_status(options, TAR_STATUS_ERROR));
    check(&self);
    settle_compressor(&self);
    const bool good =
        tar_operands_read(&options->operands, roots, &self.arguments, options->mode == TAR_CREATE);
    ktz_array_free(&self.arguments);
    return good;
}

void tar_options_free(tar_options *options)
{
    tar_operands_free(&options->operands);
    tar_transforms_free(&options->transforms);
    ktz_array_free(&options->attributes.included_xattrs);
    ktz_array_free(&options->attributes.excluded_xattrs);
    free(options->user.name);
    free(options->group.name);
}
