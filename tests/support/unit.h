/* What every CUnit suite needs. */
#ifndef KTZ_TESTS_UNIT_H
#define KTZ_TESTS_UNIT_H

#include "codec/base/basics.h"

#include <CUnit/CUnit.h>
#include <stdlib.h>

typedef struct unit_case {
    const char *name;
    void (*run)(void);
} unit_case;

/* clang-format off */
#define UNIT_CASE(function) {#function, function}
/* clang-format on */

/* Defines main, which runs the cases given, or only those named on the command line. */
#define UNIT_MAIN(...)                                                                             \
    int main(int argc, char **argv)                                                                \
    {                                                                                              \
        static const unit_case cases[] = {__VA_ARGS__};                                            \
        return unit_run(cases, KTZ_COUNT(cases), argc, argv);                                      \
    }

/* As CU_ASSERT_FATAL, in a form that shows the static analyser that the case ends on failure. */
#define REQUIRE(condition)                                                                         \
    ((condition) ? unit_pass() : unit_fail_fatally(#condition, __FILE__, __LINE__))

int unit_run(const unit_case *cases, size_t count, int argc, char **argv);
void unit_pass(void);
_Noreturn void unit_fail_fatally(const char *condition, const char *file, unsigned line);

/* Exactly `size` bytes from malloc, so that sanitizers see any overrun. Never NULL. */
void *unit_alloc(size_t size);

/* The folder that KTZ_TEST_DATA names. Without it the whole program exits as skipped, so keep
 * cases that need it in a suite of their own. */
const char *unit_data_folder(void);

/* A whole file, to be freed. Its path is given as to printf. Never NULL. */
uint8_t *unit_read_file(size_t *size, const char *format, ...) KTZ_PRINTF(2, 3);

#endif
