#include "cli/common/arguments.h"

#include "cli/common/message.h"

#include <ctype.h>

static _Noreturn void refuse_long_option(const char *word, const struct option *names)
{
    const size_t length = strcspn(word, "=");
    size_t matches = 0;
    for (; names->name != NULL; names++) {
        matches += strncmp(names->name, word + 2, length - 2) == 0;
    }
    cli_usage_error("%s option '%.*s'", matches > 1 ? "ambiguous" : "unknown", (int)length, word);
}

/* getopt_long gives the same sign for an unknown letter and for "--flag=value". */
static _Noreturn void refuse_option(const char *word, const struct option *names)
{
    if (optopt == 0) {
        refuse_long_option(word, names);
    }
    for (; names->name != NULL; names++) {
        if (names->val == optopt && strncmp(word, "--", 2) == 0) {
            cli_usage_error("option '--%s' takes no value", names->name);
        }
    }
    cli_usage_error("unknown option '-%c'", optopt);
}

int cli_next_option(int argc, char **argv, const char *letters, const struct option *names)
{
    const int code = getopt_long(argc, argv, letters, names, NULL);
    if (code == '?') {
        refuse_option(argv[optind - 1], names);
    }
    if (code == ':') {
        cli_usage_error("option '%s' needs a value", argv[optind - 1]);
    }
    /* Read letter by letter, zstd's -12 would quietly mean level 2. */
    if (code >= '0' && code <= '9' && optind < argc) {
        const unsigned char *word = (const unsigned char *)argv[optind];
        if (word[0] == '-' && isdigit(word[1]) && isdigit(word[2])) {
            cli_usage_error("%s: levels go from 1 to 9", argv[optind]);
        }
    }
    return code;
}
