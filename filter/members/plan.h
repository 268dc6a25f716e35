/* An archive made of some members of another: those that were selected, or that salvage found
 * intact. libarchive reads it like any other, and never meets a gap. */
#ifndef KTZ_FILTER_MEMBERS_PLAN_H
#define KTZ_FILTER_MEMBERS_PLAN_H

#include "filter/members/index.h"
#include "filter/members/losses.h"
#include "ktz_archive.h"

/* Starts zeroed. */
typedef struct ktz_ar_plan {
    ktz_ar_family family; /* none until there is a plan */
    ktz_ar_array pieces;
    ktz_ar_index index;   /* unless empty, every header is checked against it */
    ktz_ar_losses losses; /* where headers come from the index instead */

    bool partial; /* some member was not selected */

    size_t piece;
    uint64_t position; /* of the reader */
    ktz_ar_member member;
    bool ended;
} ktz_ar_plan;

/* Members come in the archive's order. */
bool ktz_ar_plan_add(ktz_ar_plan *plan, const ktz_ar_extent *extent, ktz_error *error);

/* Plans for the members of plan->index that options->select wants. */
bool ktz_ar_plan_select(ktz_ar_plan *plan, const ktz_archive_options *options, ktz_error *error);

/* As ktz_reader_read, from a reader that starts at 0 and is used for nothing else. `losses` holds
 * what that reader reports. `capacity` is at least 1 KiB. */
bool ktz_ar_plan_read(ktz_ar_plan *plan, ktz_reader *reader, const ktz_ar_losses *losses,
                      uint8_t *buffer, size_t capacity, size_t *size, ktz_error *error);

/* Fails for a loss that salvage did not meet on its first reading. */
bool ktz_ar_plan_got_worse(ktz_error *error, uint64_t offset);

void ktz_ar_plan_free(ktz_ar_plan *plan);

#endif
