/* What all of the theory shares: refusals, memory, and the entropy's summand. */
#ifndef KTZ_THEORY_SUPPORT_H
#define KTZ_THEORY_SUPPORT_H

#include "codec/base/basics.h"

#include <stdlib.h>

/* Why a request was refused, in one line that names the limit. */
typedef struct theory_error {
    char message[256];
} theory_error;

void theory_describe(theory_error *error, const char *format, ...) KTZ_PRINTF(2, 3);

/* Fills in the error, and has the value false. */
#define THEORY_REFUSE(error, ...) (theory_describe(error, __VA_ARGS__), false)

/* As in GMP, running out of memory ends the program. */
_Noreturn void theory_out_of_memory(void);

/* Zeroed memory, and realloc. */
void *theory_alloc(size_t count, size_t size) __attribute__((returns_nonnull));
void *theory_resize(void *memory, size_t count, size_t size) __attribute__((returns_nonnull));

/* Makes room in an array for at least `wanted` items. */
void *theory_grow(void *memory, size_t *capacity, size_t wanted, size_t size)
    __attribute__((returns_nonnull));

/* base^exponent, or UINT64_MAX if that is larger. */
uint64_t theory_power(uint64_t base, uint64_t exponent);

/* -p log2(p), which is 0 at p = 0. */
double theory_entropy_term(double probability);

#endif
