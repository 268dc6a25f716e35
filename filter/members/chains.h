/* Tells the archive's own headers from those of archives stored inside it.
 *
 * Each header points to the next. After a loss, a chain of headers is judged by where it leads: the
 * archive's own to an end mark at the end of the stream, a nested one's to an end mark that more
 * data follows. A chain that leads into another loss cannot be judged. */
#ifndef KTZ_FILTER_MEMBERS_CHAINS_H
#define KTZ_FILTER_MEMBERS_CHAINS_H

#include "filter/members/losses.h"
#include "filter/members/scan.h"

typedef struct ktz_ar_survey {
    ktz_ar_scan scan;
    const ktz_ar_losses *losses;
    ktz_ar_array stream_starts; /* of uint64_t, in order, as far as they are known */
    uint64_t size;
} ktz_ar_survey;

/* A member of the archive itself, or a stretch in which none could be found. */
typedef struct ktz_ar_finding {
    const ktz_ar_mark *member; /* NULL for a stretch */
    uint64_t offset;
    uint64_t length;
    bool nested;      /* the stretch has headers, which are a nested archive's */
    bool unsure;      /* the member may be a nested archive's */
    bool lacks_start; /* the member's first records may be lost */
} ktz_ar_finding;

/* Appends the findings in order. *family is none if the archive is no tar or cpio. */
bool ktz_ar_follow_chains(const ktz_ar_survey *survey, ktz_ar_array *findings,
                          ktz_ar_family *family, ktz_error *error);

#endif
