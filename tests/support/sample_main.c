/* ktz-sample KIND SIZE [SEED]: writes one of the seeded samples to standard output. */
#include "tests/support/samples.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *const names[SAMPLE_KINDS] = {"text",  "noise",     "zeros",   "abab",
                                                "line",  "fibonacci", "doubled", "records",
                                                "image", "x86",       "mixed"};

int main(int argc, char **argv)
{
    for (sample_kind kind = SAMPLE_TEXT; argc >= 3 && kind < SAMPLE_KINDS; kind++) {
        if (strcmp(argv[1], names[kind]) == 0) {
            const size_t size = strtoul(argv[2], NULL, 10);
            uint8_t *data = sample_new(size, kind, argc > 3 ? strtoull(argv[3], NULL, 10) : 1);
            const size_t written = fwrite(data, 1, size, stdout);
            free(data);
            return written == size && fclose(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
        }
    }
    fputs("usage: ktz-sample KIND SIZE [SEED]\n", stderr);
    return 2;
}
