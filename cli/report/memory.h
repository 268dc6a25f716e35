/* Allocation for reports and plots. It ends the program when there is no memory. */
#ifndef KTZ_CLI_REPORT_MEMORY_H
#define KTZ_CLI_REPORT_MEMORY_H

#include "codec/base/basics.h"

#include <stdarg.h>

/* Zeroed. */
void *report_allocate(size_t count, size_t size);

/* Makes room for one more item in an array that only ever grew through this call. */
void *report_grow(void *items, size_t count, size_t size);

/* NULL stays NULL. */
char *report_copy(const char *text);

char *report_vformat(const char *format, va_list arguments) KTZ_PRINTF(1, 0);

#endif
