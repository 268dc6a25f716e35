/* Finds all that looks like a header in a damaged archive, nested archives' headers included. */
#ifndef KTZ_FILTER_MEMBERS_SCAN_H
#define KTZ_FILTER_MEMBERS_SCAN_H

#include "filter/members/entries.h"

typedef struct ktz_ar_mark {
    ktz_ar_extent extent;
    ktz_ar_family family;
    ktz_ar_shape shape; /* KTZ_AR_SHORT is a header that runs into a loss */
    uint64_t zeros_end; /* of the zeros after an end mark */

    /* For a member: */
    char *name;
    char *target;         /* of a tar hard link */
    uint64_t shared_file; /* in cpio newc, one of a file's links has the data: which file, or 0 */
    ktz_ar_orphan orphan;
} ktz_ar_mark;

/* Fills in a member's mark from its header. False if libarchive finds no such member there, or
 * with *error set if there is no memory. */
bool ktz_ar_mark_describe(ktz_ar_mark *mark, ktz_ar_entries *entries, const uint8_t *header,
                          ktz_error *error);

void ktz_ar_mark_free(ktz_ar_mark *mark);

/* Starts zeroed, and must not move. */
typedef struct ktz_ar_scan {
    ktz_ar_array marks; /* in order */
    bool uses_pax;

    ktz_ar_array window; /* intact bytes, from window_offset on */
    uint64_t window_offset;
    uint64_t position;
    ktz_ar_array expected; /* a heap of the offsets at which members end */
    size_t open_end_marks; /* the last so many marks, whose zeros still go on */
    ktz_ar_entries entries;
} ktz_ar_scan;

/* Takes the intact bytes that come next. */
bool ktz_ar_scan_feed(ktz_ar_scan *scan, const uint8_t *data, size_t size, ktz_error *error);

/* Ends a run of intact bytes, at a loss or at the end. The next starts at `offset`. */
bool ktz_ar_scan_break(ktz_ar_scan *scan, uint64_t offset, ktz_error *error);

void ktz_ar_scan_free(ktz_ar_scan *scan);

#endif
