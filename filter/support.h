/* What all of libktz-archive uses: a first failure that sticks, and arrays that grow. */
#ifndef KTZ_FILTER_SUPPORT_H
#define KTZ_FILTER_SUPPORT_H

#include "codec/base/basics.h"
#include "ktz.h"

/* Each of these keeps an earlier failure in *error, and returns false. */
bool ktz_ar_fail(ktz_error *error, ktz_status status, const char *format, ...) KTZ_PRINTF(3, 4);
bool ktz_ar_fail_system(ktz_error *error, ktz_status status, const char *action, int number);
bool ktz_ar_fail_memory(ktz_error *error);
bool ktz_ar_fail_as(ktz_error *error, const ktz_error *cause);

/* Starts zeroed. `items` goes to free. */
typedef struct ktz_ar_array {
    void *items;
    size_t count;
    size_t capacity;
} ktz_ar_array;

/* Copies `count` items to the end, or zeros if `items` is NULL. */
bool ktz_ar_append(ktz_ar_array *array, const void *items, size_t count, size_t item_size,
                   ktz_error *error);

/* For items that begin with a uint64_t and are in its order: how many of those are below `key`. */
size_t ktz_ar_count_below(const ktz_ar_array *array, size_t item_size, uint64_t key);

/* The place of the first byte that is not zero, or `size`. */
size_t ktz_ar_leading_zeros(const uint8_t *data, size_t size);

#endif
