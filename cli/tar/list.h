/* A list of pointers that grows. */
#ifndef KTZ_CLI_TAR_LIST_H
#define KTZ_CLI_TAR_LIST_H

#include "cli/common/message.h"

#include <stdlib.h>

/* Starts zeroed. */
typedef struct tar_list {
    void **items;
    size_t count;
} tar_list;

static inline void tar_list_add(tar_list *list, void *item)
{
    /* The room doubles each time that the count reaches a power of two. */
    if ((list->count & (list->count - 1)) == 0) {
        list->items =
            cli_need(reallocarray(list->items, ktz_max(1, 2 * list->count), sizeof(void *)));
    }
    list->items[list->count++] = item;
}

/* Frees the items too. */
static inline void tar_list_free(tar_list *list)
{
    for (size_t i = 0; i < list->count; i++) {
        free(list->items[i]);
    }
    free(list->items);
    *list = (tar_list){0};
}

#endif
