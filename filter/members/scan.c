#include "filter/members/scan.h"

#include <stdlib.h>

/* How far back the window reaches, for the record that may stand before a header. */
#define LOOK_BACK (2 * KTZ_AR_TAR_BLOCK)

bool ktz_ar_mark_describe(ktz_ar_mark *mark, ktz_ar_entries *entries, const uint8_t *header,
                          ktz_error *error)
{
    struct archive_entry *entry =
        ktz_ar_entry_of(entries, mark->family, header, &mark->extent, error);
    if (entry == NULL) {
        return false;
    }
    if (mark->family == KTZ_AR_CPIO_NEWC && archive_entry_filetype(entry) == AE_IFREG &&
        archive_entry_nlink(entry) > 1) {
        const uint64_t device = (uint64_t)archive_entry_dev(entry);
        mark->shared_file = (device << 33) + ((uint64_t)archive_entry_ino64(entry) << 1) + 1;
    }
    const char *target = mark->family == KTZ_AR_TAR ? archive_entry_hardlink(entry) : NULL;
    mark->name = strdup(archive_entry_pathname(entry));
    mark->target = target != NULL ? strdup(target) : NULL;
    if (mark->name == NULL || (target != NULL && mark->target == NULL)) {
        ktz_ar_mark_free(mark);
        return ktz_ar_fail_memory(error);
    }
    return true;
}

void ktz_ar_mark_free(ktz_ar_mark *mark)
{
    free(mark->name);
    free(mark->target);
    mark->name = mark->target = NULL;
}

/* ---- Where a header is due. End marks and old tar headers have no magic to be found by. ---- */

static bool expect(ktz_ar_array *heap, uint64_t offset, ktz_error *error)
{
    if (!ktz_ar_append(heap, &offset, 1, sizeof offset, error)) {
        return false;
    }
    uint64_t *items = heap->items;
    size_t at = heap->count - 1;
    for (; at > 0 && items[(at - 1) / 2] > offset; at = (at - 1) / 2) {
        items[at] = items[(at - 1) / 2];
    }
    items[at] = offset;
    return true;
}

/* The least offset from `start` on, or KTZ_UNKNOWN. Those before it are dropped. */
static uint64_t next_expected(ktz_ar_array *heap, uint64_t start)
{
    uint64_t *items = heap->items;
    while (heap->count > 0 && items[0] < start) {
        const uint64_t last = items[--heap->count];
        size_t at = 0;
        for (size_t child = 1; child < heap->count; at = child, child = 2 * at + 1) {
            child += child + 1 < heap->count && items[child + 1] < items[child];
            if (items[child] >= last) {
                break;
            }
            items[at] = items[child];
        }
        items[at] = last;
    }
    return heap->count > 0 ? items[0] : KTZ_UNKNOWN;
}

/* ---- Scanning ---- */

static void close_end_marks(ktz_ar_scan *scan)
{
    ktz_ar_mark *marks = scan->marks.items;
    for (; scan->open_end_marks > 0; scan->open_end_marks--) {
        marks[scan->marks.count - scan->open_end_marks].zeros_end = scan->position;
    }
}

/* Moves past the header, unless libarchive finds it to be none. */
static bool add_mark(ktz_ar_scan *scan, ktz_ar_family family, const ktz_ar_framing *framing,
                     const uint8_t *header, ktz_error *error)
{
    const bool whole = framing->shape != KTZ_AR_SHORT;
    ktz_ar_mark mark = {.extent = {.offset = scan->position,
                                   .header_size = whole ? framing->header_size : 1,
                                   .data_size = framing->data_size},
                        .family = family,
                        .shape = framing->shape};
    if (mark.shape == KTZ_AR_MEMBER) {
        if (!ktz_ar_mark_describe(&mark, &scan->entries, header, error)) {
            scan->position++;
            return error->status == KTZ_OK;
        }
        const size_t before = (size_t)ktz_min64(scan->position - scan->window_offset, LOOK_BACK);
        if (family == KTZ_AR_TAR) {
            mark.orphan = ktz_ar_tar_orphan(header, mark.extent.header_size, before);
        }
        scan->uses_pax |= framing->pax;
    }
    if (mark.shape != KTZ_AR_END) {
        close_end_marks(scan);
    }
    if (!ktz_ar_append(&scan->marks, &mark, 1, sizeof mark, error)) {
        ktz_ar_mark_free(&mark);
        return false;
    }
    scan->open_end_marks += mark.shape == KTZ_AR_END;
    if (mark.shape == KTZ_AR_MEMBER &&
        !expect(&scan->expected, ktz_ar_extent_end(family, &mark.extent), error)) {
        return false;
    }
    /* A header inside a member may claim to reach past that member's end. */
    scan->position = ktz_min64(scan->position + mark.extent.header_size,
                               next_expected(&scan->expected, scan->position + 1));
    return true;
}

/* `last` says that no more bytes will join the window. */
static bool search(ktz_ar_scan *scan, bool last, ktz_error *error)
{
    const uint64_t window_end = scan->window_offset + scan->window.count;
    const size_t least = last ? 1 : KTZ_AR_TAR_BLOCK;
    while (scan->position + least <= window_end) {
        const size_t size = (size_t)(window_end - scan->position);
        const uint8_t *data = (const uint8_t *)scan->window.items + (scan->window.count - size);
        const bool due =
            scan->position == 0 || scan->position == next_expected(&scan->expected, scan->position);
        if (data[0] != 0) {
            close_end_marks(scan);
        }
        if (!due && !ktz_ar_has_magic(data, size)) {
            scan->position++;
            continue;
        }
        const ktz_ar_family family = ktz_ar_guess_family(data, size);
        const ktz_ar_framing framing = ktz_ar_frame(family, data, size);
        if (framing.shape == KTZ_AR_SHORT && !last) {
            break;
        }
        if (framing.shape == KTZ_AR_NO_HEADER || (framing.shape != KTZ_AR_MEMBER && !due)) {
            scan->position++;
        } else if (!add_mark(scan, family, &framing, data, error)) {
            return false;
        }
    }
    return true;
}

bool ktz_ar_scan_feed(ktz_ar_scan *scan, const uint8_t *data, size_t size, ktz_error *error)
{
    ktz_ar_array *window = &scan->window;
    const size_t passed = (size_t)(scan->position - scan->window_offset);
    /* Moving no more than is dropped keeps the work linear. */
    if (passed > LOOK_BACK && passed - LOOK_BACK > window->count / 2) {
        const size_t dropped = passed - LOOK_BACK;
        window->count -= dropped;
        memmove(window->items, (const uint8_t *)window->items + dropped, window->count);
        scan->window_offset += dropped;
    }
    return ktz_ar_append(window, data, size, 1, error) && search(scan, false, error);
}

bool ktz_ar_scan_break(ktz_ar_scan *scan, uint64_t offset, ktz_error *error)
{
    if (!search(scan, true, error)) {
        return false;
    }
    close_end_marks(scan);
    scan->window.count = 0;
    scan->window_offset = scan->position = offset;
    return true;
}

void ktz_ar_scan_free(ktz_ar_scan *scan)
{
    ktz_ar_mark *marks = scan->marks.items;
    for (size_t i = 0; i < scan->marks.count; i++) {
        ktz_ar_mark_free(&marks[i]);
    }
    free(marks);
    free(scan->window.items);
    free(scan->expected.items);
    ktz_ar_entries_free(&scan->entries);
}
