#include "filter/members/losses.h"

#include <stdlib.h>

bool ktz_ar_losses_add(ktz_ar_losses *losses, const ktz_event *event, ktz_error *error)
{
    const bool cut = event->length == KTZ_UNKNOWN;
    const ktz_ar_loss loss = {.start = event->offset,
                              .end = event->offset + (cut ? 0 : event->length)};
    return ktz_ar_append(&losses->list, &loss, 1, sizeof loss, error) &&
           (!cut || ktz_ar_append(&losses->cuts, &loss.start, 1, sizeof loss.start, error));
}

bool ktz_ar_losses_touch(const ktz_ar_losses *losses, uint64_t start, uint64_t end)
{
    const ktz_ar_loss *list = losses->list.items;
    const size_t first = ktz_ar_count_below(&losses->list, sizeof *list, start + 1);
    return start < end && first < losses->list.count && list[first].start < end;
}

bool ktz_ar_losses_hold(const ktz_ar_losses *losses, uint64_t offset)
{
    return ktz_ar_losses_touch(losses, offset, offset + 1);
}

uint64_t ktz_ar_losses_next_cut(const ktz_ar_losses *losses, uint64_t offset)
{
    const uint64_t *cuts = losses->cuts.items;
    const size_t first = ktz_ar_count_below(&losses->cuts, sizeof *cuts, offset);
    return first < losses->cuts.count ? cuts[first] : KTZ_UNKNOWN;
}

void ktz_ar_losses_free(ktz_ar_losses *losses)
{
    free(losses->list.items);
    free(losses->cuts.items);
    *losses = (ktz_ar_losses){0};
}
