/* The fuzz targets without libFuzzer, for any compiler. */
#include "tests/fuzz/fuzz.h"

#include <limits.h>
#include <stdio.h>

static const char usage[] =
    "usage: ktz-fuzz-replay TARGET [FILE]...    run the seeds, changed copies, and the files\n"
    "       ktz-fuzz-replay --seeds TARGET DIR  write the seeds\n"
    "       ktz-fuzz-replay --list\n";

/* Seeds are mostly valid, so it is their changed copies that reach the refusals. */
#define CHANGED_COPIES 4

static size_t seeds;
static const char *folder;

static void replay_seed(const fuzz_target *target, const bytes *seed)
{
    fuzz_run(target, seed->data, seed->size);
    uint64_t random = seeds++;
    for (size_t i = 0; i < CHANGED_COPIES && seed->size > FUZZ_KNOBS; i++) {
        bytes copy = bytes_copy(seed);
        const size_t reach = ktz_min(copy.size - FUZZ_KNOBS, i % 2 == 0 ? 64 : SIZE_MAX);
        uint8_t *victim = copy.data + ktz_random_below(&random, reach);
        *victim ^= (uint8_t)(1 << ktz_random_below(&random, 8));
        fuzz_run(target, copy.data, copy.size);
        bytes_free(&copy);
    }
}

static void write_seed(const fuzz_target *target, const bytes *seed)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s-seed-%zu", folder, target->name, seeds++);
    FILE *file = fopen(path, "wb");
    if (file == NULL || fwrite(seed->data, 1, seed->size, file) != seed->size ||
        fclose(file) != 0) {
        perror(path);
        exit(EXIT_FAILURE);
    }
}

int main(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], "--list") == 0) {
        for (const fuzz_target *target = fuzz_targets; target->name != NULL; target++) {
            puts(target->name);
        }
        return EXIT_SUCCESS;
    }
    if (argc == 4 && strcmp(argv[1], "--seeds") == 0) {
        folder = argv[3];
        fuzz_each_seed(fuzz_find(argv[2]), write_seed);
        return EXIT_SUCCESS;
    }
    if (argc < 2 || argv[1][0] == '-') {
        fputs(usage, stderr);
        return 2;
    }
    const fuzz_target *target = fuzz_find(argv[1]);
    for (int i = 2; i < argc; i++) {
        size_t size = 0;
        uint8_t *data = unit_read_file(&size, "%s", argv[i]);
        fprintf(stderr, "%s\n", argv[i]);
        fuzz_run(target, data, size);
        free(data);
    }
    fuzz_each_seed(target, replay_seed);
    printf("%s: %zu seeds and %d files passed\n", target->name, seeds, argc - 2);
    return seeds > 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
