#include "filter/support.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

bool ktz_ar_fail(ktz_error *error, ktz_status status, const char *format, ...)
{
    if (error->status == KTZ_OK) {
        *error = (ktz_error){.status = status};
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(error->message, sizeof error->message, format, arguments);
        va_end(arguments);
    }
    return false;
}

bool ktz_ar_fail_system(ktz_error *error, ktz_status status, const char *action, int number)
{
    if (error->status == KTZ_OK) {
        ktz_ar_fail(error, status, "%s: %s", action, strerror(number));
        error->system_error = number;
    }
    return false;
}

bool ktz_ar_fail_memory(ktz_error *error)
{
    return ktz_ar_fail(error, KTZ_ERR_MEMORY, "%s", ktz_status_text(KTZ_ERR_MEMORY));
}

bool ktz_ar_fail_as(ktz_error *error, const ktz_error *cause)
{
    if (error->status == KTZ_OK) {
        *error = *cause;
    }
    return false;
}

bool ktz_ar_append(ktz_ar_array *array, const void *items, size_t count, size_t item_size,
                   ktz_error *error)
{
    if (count == 0) {
        return true;
    }
    if (count > array->capacity - array->count) {
        const size_t capacity = ktz_max(array->count + count, array->capacity / 2 * 3 + 16);
        void *grown = reallocarray(array->items, capacity, item_size);
        if (grown == NULL) {
            return ktz_ar_fail_memory(error);
        }
        array->items = grown;
        array->capacity = capacity;
    }
    uint8_t *end = (uint8_t *)array->items + array->count * item_size;
    if (items != NULL) {
        memcpy(end, items, count * item_size);
    } else {
        memset(end, 0, count * item_size);
    }
    array->count += count;
    return true;
}

size_t ktz_ar_count_below(const ktz_ar_array *array, size_t item_size, uint64_t key)
{
    size_t low = 0;
    for (size_t high = array->count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        uint64_t value = 0;
        memcpy(&value, (const uint8_t *)array->items + middle * item_size, sizeof value);
        if (value < key) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

size_t ktz_ar_leading_zeros(const uint8_t *data, size_t size)
{
    return size == 0 || data[0] != 0 ? 0 : 1 + ktz_common_length(data, data + 1, size - 1);
}
