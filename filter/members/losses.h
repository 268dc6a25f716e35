/* The ranges of the decoded archive that salvage could not get. */
#ifndef KTZ_FILTER_MEMBERS_LOSSES_H
#define KTZ_FILTER_MEMBERS_LOSSES_H

#include "filter/support.h"

/* An empty one is a cut: an unknown number of bytes is missing, with no fill in their place. */
typedef struct ktz_ar_loss {
    uint64_t end;
    uint64_t start;
} ktz_ar_loss;

/* Starts zeroed. */
typedef struct ktz_ar_losses {
    ktz_ar_array list; /* of ktz_ar_loss, in order */
    ktz_ar_array cuts; /* of uint64_t, in order */
} ktz_ar_losses;

bool ktz_ar_losses_add(ktz_ar_losses *losses, const ktz_event *event, ktz_error *error);

/* Whether a byte from `start` up to `end` is lost, or a cut lies between two of them. */
bool ktz_ar_losses_touch(const ktz_ar_losses *losses, uint64_t start, uint64_t end);

/* Whether the byte at `offset` is fill. */
bool ktz_ar_losses_hold(const ktz_ar_losses *losses, uint64_t offset);

/* The first cut at or after `offset`, or KTZ_UNKNOWN. */
uint64_t ktz_ar_losses_next_cut(const ktz_ar_losses *losses, uint64_t offset);

void ktz_ar_losses_free(ktz_ar_losses *losses);

#endif
