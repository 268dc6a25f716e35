#include "filter/members/plan.h"

#include "filter/members/entries.h"

#include <inttypes.h>
#include <stdlib.h>

typedef struct piece {
    uint64_t start;
    uint64_t end;
    size_t zeros; /* follow it, in place of padding that is lost */
    bool hidden;  /* an end mark, which is only checked */
} piece;

static bool add_piece(ktz_ar_plan *plan, piece next, ktz_error *error)
{
    if (plan->pieces.count > 0) {
        piece *last = (piece *)plan->pieces.items + plan->pieces.count - 1;
        if (last->end == next.start && last->zeros == 0 && last->hidden == next.hidden) {
            next.start = last->start;
            *last = next;
            return true;
        }
    }
    return ktz_ar_append(&plan->pieces, &next, 1, sizeof next, error);
}

bool ktz_ar_plan_add(ktz_ar_plan *plan, const ktz_ar_extent *extent, ktz_error *error)
{
    const size_t padding = (size_t)ktz_ar_padding(plan->family, extent->data_size);
    piece next = {.start = extent->offset, .end = ktz_ar_extent_end(plan->family, extent)};
    const uint64_t data_end = next.end - padding;
    if (ktz_ar_losses_touch(&plan->losses, data_end - 1, next.end)) {
        next.end = data_end;
        next.zeros = padding;
    }
    return add_piece(plan, next, error);
}

bool ktz_ar_plan_select(ktz_ar_plan *plan, const ktz_archive_options *options, ktz_error *error)
{
    plan->family = plan->index.family;
    ktz_ar_entries entries = {0};
    bool good = true;
    for (ktz_ar_member member; good && ktz_ar_index_next(&plan->index, &member);) {
        const ktz_ar_extent *extent = &member.extent;
        if (member.is_end_mark) {
            /* This shows that the index hides no member at the end, and may cost a block. */
            const piece mark = {extent->offset, extent->offset + extent->header_size, 0, true};
            good = plan->partial || add_piece(plan, mark, error);
            continue;
        }
        struct archive_entry *entry =
            ktz_ar_entry_of(&entries, plan->family, member.header, extent, error);
        if (entry == NULL) {
            good = ktz_ar_index_disagrees(error, extent->offset);
        } else if (options->select(options->context, entry)) {
            good = ktz_ar_plan_add(plan, extent, error);
        } else {
            plan->partial = true;
        }
    }
    ktz_ar_entries_free(&entries);
    ktz_ar_index_rewind(&plan->index);
    return good;
}

bool ktz_ar_plan_got_worse(ktz_error *error, uint64_t offset)
{
    return ktz_ar_fail(error, KTZ_ERR_READ,
                       "decoded offset %" PRIu64 " could be read once, but not a second time",
                       offset);
}

/* Compares the bytes at the plan's position with the index, or takes its headers for fill. */
static bool match_headers(ktz_ar_plan *plan, uint8_t *data, size_t size, bool fill,
                          ktz_error *error)
{
    const uint64_t start = plan->position;
    const uint64_t end = start + size;
    const ktz_ar_extent *extent = &plan->member.extent;
    uint64_t matched = 0;
    do {
        const uint64_t header_end = extent->offset + extent->header_size;
        const uint64_t from = ktz_max64(start, extent->offset);
        const uint64_t to = ktz_min64(end, header_end);
        if (from < to) {
            const uint8_t *copy = plan->member.header + (from - extent->offset);
            if (fill) {
                memcpy(data + (from - start), copy, (size_t)(to - from));
            } else if (memcmp(data + (from - start), copy, (size_t)(to - from)) != 0) {
                return ktz_ar_index_disagrees(error, extent->offset);
            }
            matched += to - from;
        }
        if (header_end > end) {
            break;
        }
    } while (ktz_ar_index_next(&plan->index, &plan->member));
    return !fill || matched == size || ktz_ar_plan_got_worse(error, start);
}

static bool read_up_to(const ktz_ar_plan *plan, ktz_reader *reader, uint64_t end, uint8_t *buffer,
                       size_t capacity, size_t *size, ktz_error *error)
{
    capacity = (size_t)ktz_min64(capacity, end - plan->position);
    return ktz_reader_read(reader, buffer, capacity, size, error) == KTZ_OK &&
           (*size > 0 ||
            ktz_ar_fail(error, KTZ_ERR_TRUNCATED,
                        "the archive ends early, at decoded offset %" PRIu64, plan->position));
}

/* A damaged stream is read through in the same way as when its losses were found. */
static bool move_to(ktz_ar_plan *plan, ktz_reader *reader, const piece *next, uint8_t *buffer,
                    size_t capacity, ktz_error *error)
{
    if (plan->losses.list.count == 0) {
        ktz_reader_limit_ahead(reader, next->end);
        if (plan->position < next->start &&
            ktz_reader_seek(reader, next->start, &plan->position, error) != KTZ_OK) {
            return false;
        }
    }
    for (size_t size = 0; plan->position < next->start; plan->position += size) {
        if (!read_up_to(plan, reader, next->start, buffer, capacity, &size, error)) {
            return false;
        }
    }
    return true;
}

bool ktz_ar_plan_read(ktz_ar_plan *plan, ktz_reader *reader, const ktz_ar_losses *losses,
                      uint8_t *buffer, size_t capacity, size_t *size, ktz_error *error)
{
    *size = 0;
    while (*size == 0 && plan->piece < plan->pieces.count) {
        const piece *current = (const piece *)plan->pieces.items + plan->piece;
        if (plan->position == current->end) {
            memset(buffer, 0, current->zeros);
            *size = current->zeros;
            plan->piece++;
            continue;
        }
        size_t count = 0;
        if (!move_to(plan, reader, current, buffer, capacity, error) ||
            !read_up_to(plan, reader, current->end, buffer, capacity, &count, error) ||
            !match_headers(plan, buffer, count, ktz_ar_losses_hold(losses, plan->position),
                           error)) {
            return false;
        }
        plan->position += count;
        *size = current->hidden ? 0 : count;
    }
    if (*size == 0 && !plan->ended) {
        plan->ended = true;
        const uint8_t *mark = ktz_ar_end_mark(plan->family, size);
        memcpy(buffer, mark, *size);
    }
    return true;
}

void ktz_ar_plan_free(ktz_ar_plan *plan)
{
    free(plan->pieces.items);
    ktz_ar_index_free(&plan->index);
    ktz_ar_losses_free(&plan->losses);
    *plan = (ktz_ar_plan){0};
}
