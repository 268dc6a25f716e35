/* Lists of real numbers, as users type them. */
#ifndef KTZ_THEORY_NUMBERS_H
#define KTZ_THEORY_NUMBERS_H

#include "codec/theory/support.h"

/*
 * Reads the first `length` characters as decimals ("0.25", "1e-3") or fractions ("1/3"), parted
 * either by commas or by blanks. A mixture of the two is what decimal commas look like, and is
 * refused. Needs LC_NUMERIC to be "C".
 */
bool theory_parse_numbers(const char *text, size_t length, double *values, size_t capacity,
                          size_t *count, theory_error *error);

#endif
