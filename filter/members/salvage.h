/* The first pass of salvage: reads everything, and plans for the members that are intact. */
#ifndef KTZ_FILTER_MEMBERS_SALVAGE_H
#define KTZ_FILTER_MEMBERS_SALVAGE_H

#include "filter/members/plan.h"

/* The reader is at its start, and its events fill plan->losses. plan->index is used unless it is
 * empty. No plan is made if nothing is lost. *verdict is what the reader ended in. */
bool ktz_ar_salvage(ktz_ar_plan *plan, ktz_reader *reader, const ktz_archive_options *options,
                    ktz_error *verdict, ktz_error *error);

#endif
