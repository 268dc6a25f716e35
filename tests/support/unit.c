#include "tests/support/unit.h"

#include <CUnit/Basic.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/stat.h>

enum {
    EXIT_SKIPPED = 77
};

static bool is_selected(const char *name, int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        if (strcmp(argv[i], name) == 0) {
            return true;
        }
    }
    return argc <= 1;
}

int unit_run(const unit_case *cases, size_t count, int argc, char **argv)
{
    if (CU_initialize_registry() != CUE_SUCCESS) {
        return EXIT_FAILURE;
    }
    CU_pSuite suite = CU_add_suite(argv[0], NULL, NULL);
    bool passed = suite != NULL;
    for (size_t i = 0; passed && i < count; i++) {
        if (is_selected(cases[i].name, argc, argv)) {
            passed = CU_add_test(suite, cases[i].name, cases[i].run) != NULL;
        }
    }
    CU_basic_set_mode(CU_BRM_VERBOSE);
    passed = passed && CU_basic_run_tests() == CUE_SUCCESS && CU_get_number_of_failures() == 0 &&
             CU_get_number_of_asserts() > 0;
    CU_cleanup_registry();
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}

void unit_pass(void)
{
    CU_PASS(required);
}

void unit_fail_fatally(const char *condition, const char *file, unsigned line)
{
    CU_assertImplementation(CU_FALSE, line, condition, file, "", CU_TRUE);
    abort(); /* CUnit has jumped out of the case by now */
}

void *unit_alloc(size_t size)
{
    void *memory = malloc(ktz_max(size, 1));
    if (memory == NULL) {
        unit_fail_fatally("out of memory", __FILE__, __LINE__);
    }
    return memory;
}

const char *unit_data_folder(void)
{
    const char *folder = getenv("KTZ_TEST_DATA");
    if (folder == NULL || folder[0] == '\0') {
        puts("skipped: KTZ_TEST_DATA is not set");
        exit(EXIT_SKIPPED);
    }
    return folder;
}

uint8_t *unit_read_file(size_t *size, const char *format, ...)
{
    char path[PATH_MAX];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(path, sizeof path, format, arguments);
    va_end(arguments);

    FILE *file = fopen(path, "rb");
    struct stat status;
    if (file == NULL || fstat(fileno(file), &status) != 0) {
        unit_fail_fatally(path, __FILE__, __LINE__);
    }
    *size = (size_t)status.st_size;
    uint8_t *data = unit_alloc(*size);
    REQUIRE(fread(data, 1, *size, file) == *size);
    REQUIRE(fclose(file) == 0);
    return data;
}
