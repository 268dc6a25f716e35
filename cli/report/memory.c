#include "cli/report/memory.h"

#include <err.h>
#include <stdio.h>
#include <stdlib.h>

static void *require(void *memory)
{
    if (memory == NULL) {
        errx(EXIT_FAILURE, "out of memory");
    }
    return memory;
}

void *report_allocate(size_t count, size_t size)
{
    return require(calloc(ktz_max(count, 1), size));
}

void *report_grow(void *items, size_t count, size_t size)
{
    /* The capacity is implicit: the count rounded up to a power of two. */
    const bool full = (count & (count - 1)) == 0;
    return full ? require(reallocarray(items, ktz_max(2 * count, 1), size)) : items;
}

char *report_copy(const char *text)
{
    return text == NULL ? NULL : require(strdup(text));
}

char *report_vformat(const char *format, va_list arguments)
{
    char *text = NULL;
    return require(vasprintf(&text, format, arguments) < 0 ? NULL : text);
}
