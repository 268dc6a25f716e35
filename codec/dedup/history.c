#include "codec/dedup/history.h"

#include "codec/base/limits.h"
#include "codec/base/os/pages.h"

#include <stdlib.h>

/* Consecutive small additions are gathered in memory until they make a chunk of this size. */
#define CHUNK_MIN (256 * KTZ_KIB)
/* The memory beyond the budget that this gathering may take. */
#define GATHERING_ROOM (3 * CHUNK_MIN)
/* Small pages would cost more time than all else that an addition needs. So once the history is
 * large, and while memory is plentiful, additions are gathered in chunks of this capacity. */
#define SHARED_CHUNK (2 * KTZ_HUGE_PAGE)
/* Holes make further chunks. Beyond this many, the oldest are dropped. */
#define SPARE_CHUNKS ((size_t)4096)

/* Its bytes are in exactly one of `memory`, `lent` and `spilled`. */
typedef struct chunk {
    uint64_t start, end;
    uint64_t last_use;
    ktz_buffer memory;
    const uint8_t *lent;
    ktz_spilled spilled;
} chunk;

static chunk *chunk_at(const ktz_history *history, size_t index)
{
    return KTZ_ARRAY_ITEMS(history->chunks, chunk) + index;
}

/* The index of the first chunk that ends after the offset, or the count if there is none. */
static size_t search(const ktz_history *history, uint64_t offset)
{
    size_t low = history->first;
    for (size_t high = history->chunks.count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (chunk_at(history, middle)->end <= offset) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static void free_memory(ktz_history *history, ktz_buffer *buffer)
{
    history->used -= buffer->capacity;
    ktz_buffer_free(buffer);
}

/* Invalidates the indexes of other chunks. */
static void remove_chunk(ktz_history *history, size_t index)
{
    chunk *old = chunk_at(history, index);
    free_memory(history, &old->memory);
    ktz_spill_release(&history->file, &old->spilled);
    history->last_view = (ktz_kept_view){0};
    if (index != history->first) {
        ktz_array_remove(&history->chunks, index, 1, sizeof *old);
    } else if (++history->first > history->chunks.count / 2) {
        ktz_array_remove(&history->chunks, 0, history->first, sizeof *old);
        history->first = 0;
    }
}

static void note_dropped(ktz_history *history, uint64_t end)
{
    history->dropped_end = ktz_max64(history->dropped_end, end);
}

static void drop_chunk(ktz_history *history, size_t index)
{
    note_dropped(history, chunk_at(history, index)->end);
    remove_chunk(history, index);
}

/* Takes over the chunk's storage, whether or not it can list it. */
static void insert_chunk(ktz_history *history, chunk fresh)
{
    if (history->chunks.count - history->first > ktz_max(history->most_chunks, SPARE_CHUNKS)) {
        drop_chunk(history, history->first);
    }
    const size_t index = search(history, fresh.start);
    if (!ktz_array_reserve(&history->chunks, 1, sizeof fresh)) {
        ktz_buffer_free(&fresh.memory);
        ktz_spill_release(&history->file, &fresh.spilled);
        note_dropped(history, fresh.end);
        return;
    }
    chunk *place = chunk_at(history, index);
    memmove(place + 1, place, (history->chunks.count++ - index) * sizeof fresh);
    fresh.last_use = ++history->clock;
    *place = fresh;
    history->used += fresh.memory.capacity;
}

/* Drops the least recently used chunk in memory. False if there is none. */
static bool drop_least_used(ktz_history *history)
{
    size_t least = SIZE_MAX;
    for (size_t i = history->first; i < history->chunks.count; i++) {
        const chunk *next = chunk_at(history, i);
        if (next->memory.data != NULL &&
            (least == SIZE_MAX || next->last_use < chunk_at(history, least)->last_use)) {
            least = i;
        }
    }
    if (least != SIZE_MAX) {
        drop_chunk(history, least);
    }
    return least != SIZE_MAX;
}

/* Moves chunks to the file, newest first, or else drops them, until the rest fits. The chunk that
 * ends at `gathering_end` is still growing, and stays. */
static void keep_to_budget(ktz_history *history, uint64_t gathering_end)
{
    const uint64_t most = history->budget + GATHERING_ROOM;
    if (history->used > history->budget) {
        free_memory(history, &history->spare);
    }
    for (size_t i = history->chunks.count; i > history->first && history->used > most; i--) {
        chunk *next = chunk_at(history, i - 1);
        if (next->memory.data == NULL || next->end == gathering_end) {
            continue;
        }
        if (!ktz_spill_write(&history->file, next->memory.data, next->memory.size,
                             &next->spilled)) {
            break;
        }
        free_memory(history, &next->memory);
        history->last_view = (ktz_kept_view){0};
    }
    while (history->used > most && drop_least_used(history)) {
    }
}

void ktz_history_set_budget(ktz_history *history, uint64_t budget)
{
    history->budget = ktz_min64(budget, SIZE_MAX / 4);
    keep_to_budget(history, 0);
}

void ktz_history_move_to(ktz_history *history, uint64_t start, uint64_t end, uint64_t reach)
{
    /* A forged reach must not buy millions of chunks of one byte between holes. */
    const uint64_t credible = ktz_min64(reach, KTZ_REACH_DEFAULT + history->added);
    history->most_chunks = SPARE_CHUNKS + (size_t)(2 * credible / CHUNK_MIN);
    while (history->chunks.count > history->first &&
           chunk_at(history, history->chunks.count - 1)->start >= end) {
        remove_chunk(history, history->chunks.count - 1);
    }
    while (history->chunks.count > history->first &&
           chunk_at(history, history->first)->end + reach <= start &&
           chunk_at(history, history->first)->lent == NULL) {
        chunk *old = chunk_at(history, history->first);
        if (old->memory.capacity > history->spare.capacity) {
            const ktz_buffer smaller = history->spare;
            history->spare = old->memory;
            old->memory = smaller;
        }
        remove_chunk(history, history->first);
    }
}

void ktz_history_lend(ktz_history *history, uint64_t start, const uint8_t *data, size_t size)
{
    if (size > 0) {
        insert_chunk(history, (chunk){.start = start, .end = start + size, .lent = data});
    }
}

/* Takes the spare buffer, or an empty one, out of the history. */
static ktz_buffer take_spare(ktz_history *history)
{
    ktz_buffer spare = history->spare;
    spare.size = 0;
    history->used -= spare.capacity;
    history->spare = (ktz_buffer){0};
    return spare;
}

/* Puts the bytes into *memory. Taking the owner's storage saves a copy, but makes the owner fault
 * in new pages, so it pays only if the storage is mostly full. */
static bool take_or_copy(ktz_history *history, const uint8_t *data, size_t size, ktz_buffer *owner,
                         ktz_buffer *memory)
{
    *memory = take_spare(history);
    if (owner != NULL && size > owner->capacity / 2) {
        const ktz_buffer taken = *owner;
        if (memory->capacity > taken.capacity) {
            ktz_buffer_free(memory);
        }
        *owner = *memory;
        *memory = taken;
        memory->size = size;
        if (memory->capacity > size) {
            (void)ktz_buffer_resize(memory, size); /* if it fails, it stays large */
        }
        return true;
    }
    if (!ktz_buffer_resize(memory, size)) {
        ktz_buffer_free(memory);
        return false;
    }
    return ktz_buffer_append(memory, data, size);
}

static bool fits_in_memory(const ktz_history *history, size_t size)
{
    return history->used - history->spare.capacity + size <= history->budget;
}

static bool can_share_chunks(const ktz_history *history, size_t size)
{
    return history->used >= SHARED_CHUNK && fits_in_memory(history, size + 4 * SHARED_CHUNK);
}

/* The last chunk that ends at or before the offset, or NULL. */
static chunk *chunk_before(const ktz_history *history, uint64_t offset)
{
    const size_t index = search(history, offset);
    return index > history->first ? chunk_at(history, index - 1) : NULL;
}

/* Gives back the unused room of a shared chunk that will not grow any more. */
static void trim_chunk(ktz_history *history, chunk *full)
{
    const size_t unused = full != NULL ? full->memory.capacity - full->memory.size : 0;
    if (unused > 0 && full->memory.capacity == SHARED_CHUNK &&
        ktz_buffer_resize(&full->memory, full->memory.size)) {
        history->used -= unused;
    }
}

/* How many bytes a chunk can still take. One of less than CHUNK_MIN grows to take any. */
static size_t room_in(const chunk *open)
{
    const ktz_buffer *memory = &open->memory;
    if (memory->capacity == SHARED_CHUNK) {
        return memory->capacity - memory->size;
    }
    return memory->data != NULL && memory->size < CHUNK_MIN ? CHUNK_MIN : 0;
}

/* Appends some of the bytes to the chunk that ends at `start`, or else begins a new one with them.
 * Returns how many it has dealt with. */
static size_t gather(ktz_history *history, uint64_t start, const uint8_t *data, size_t size)
{
    chunk *before = chunk_before(history, start);
    const bool follows = before != NULL && before->end == start;
    history->last_view = (ktz_kept_view){0};
    if (follows && room_in(before) > 0) {
        const size_t capacity = before->memory.capacity;
        size = ktz_min(size, room_in(before));
        if (ktz_buffer_append(&before->memory, data, size)) {
            before->end += size;
            before->last_use = ++history->clock;
        } else {
            note_dropped(history, start + size);
        }
        history->used += before->memory.capacity - capacity;
        return size;
    }
    trim_chunk(history, before);
    const bool shared = (follows || size >= CHUNK_MIN) && can_share_chunks(history, 0);
    size = ktz_min(size, shared ? SHARED_CHUNK : CHUNK_MIN);
    chunk fresh = {.start = start, .end = start + size};
    if (shared) {
        fresh.memory = take_spare(history);
    }
    if ((!shared || ktz_buffer_resize(&fresh.memory, SHARED_CHUNK)) &&
        ktz_buffer_append(&fresh.memory, data, size)) {
        insert_chunk(history, fresh);
    } else {
        ktz_buffer_free(&fresh.memory);
        note_dropped(history, fresh.end);
    }
    return size;
}

void ktz_history_add(ktz_history *history, uint64_t start, const uint8_t *data, size_t size,
                     ktz_buffer *owner)
{
    if (size == 0) {
        return;
    }
    history->added += size;
    const size_t index = search(history, start);
    if (index < history->chunks.count && chunk_at(history, index)->start < start + size) {
        if (chunk_at(history, index)->lent != data) {
            return;
        }
        remove_chunk(history, index);
    }
    if (size < CHUNK_MIN ||
        (can_share_chunks(history, size) && (size < KTZ_HUGE_PAGE || owner == NULL))) {
        for (size_t done = 0; done < size;) {
            done += gather(history, start + done, data + done, size - done);
        }
        keep_to_budget(history, start + size);
        return;
    }
    trim_chunk(history, chunk_before(history, start));
    history->last_view = (ktz_kept_view){0};
    chunk fresh = {.start = start, .end = start + size};
    bool placed = (fits_in_memory(history, size) &&
                   take_or_copy(history, data, size, owner, &fresh.memory)) ||
                  ktz_spill_write(&history->file, data, size, &fresh.spilled);
    if (!placed && size <= history->budget) {
        while (!fits_in_memory(history, size) && drop_least_used(history)) {
        }
        placed = take_or_copy(history, data, size, owner, &fresh.memory);
    }
    if (placed) {
        insert_chunk(history, fresh);
    } else {
        note_dropped(history, fresh.end);
    }
}

void ktz_history_set_aside(ktz_history *history, size_t size, ktz_buffer *room)
{
    if (size < CHUNK_MIN || !fits_in_memory(history, size)) {
        return;
    }
    *room = take_spare(history);
    if (!ktz_buffer_resize(room, size)) {
        ktz_buffer_free(room);
    }
    history->used += room->capacity;
}

void ktz_history_add_filled(ktz_history *history, uint64_t start, ktz_buffer *room)
{
    const size_t index = search(history, start);
    if (index < history->chunks.count && chunk_at(history, index)->start == start) {
        remove_chunk(history, index);
    }
    history->added += room->size;
    history->used -= room->capacity;
    insert_chunk(history, (chunk){.start = start, .end = start + room->size, .memory = *room});
    *room = (ktz_buffer){0};
}

/* The page of a spilled chunk that holds the offset. It has no data if it cannot be read. */
static ktz_kept_view read_page(ktz_history *history, const chunk *holder, uint64_t offset)
{
    const size_t page = (size_t)(offset - holder->start) / KTZ_SPILL_PAGE;
    const uint64_t id = holder->spilled.first_page_id + page;
    const size_t place = id % KTZ_HISTORY_CACHE_PAGES;
    if (history->cache == NULL) {
        history->cache = malloc(KTZ_HISTORY_CACHE_PAGES * KTZ_SPILL_PAGE);
    }
    if (history->cache == NULL) {
        return (ktz_kept_view){0};
    }
    uint8_t *data = history->cache + place * KTZ_SPILL_PAGE;
    if (history->cached_ids[place] != id + 1) {
        const bool read = ktz_spill_read(&history->file, &holder->spilled, page, data);
        history->cached_ids[place] = read ? id + 1 : 0;
    }
    const uint64_t start = holder->start + page * KTZ_SPILL_PAGE;
    return (ktz_kept_view){history->cached_ids[place] != 0 ? data : NULL, start,
                           ktz_min64(start + KTZ_SPILL_PAGE, holder->end)};
}

ktz_kept_view ktz_history_find(ktz_history *history, uint64_t offset)
{
    if (offset >= history->last_view.start && offset < history->last_view.end) {
        return history->last_view;
    }
    const size_t index = search(history, offset);
    if (index == history->chunks.count) {
        return (ktz_kept_view){NULL, offset, UINT64_MAX};
    }
    chunk *holder = chunk_at(history, index);
    if (holder->start > offset) {
        return (ktz_kept_view){NULL, offset, holder->start};
    }
    holder->last_use = ++history->clock;
    ktz_kept_view view = {holder->lent != NULL ? holder->lent : holder->memory.data, holder->start,
                          holder->end};
    if (view.data == NULL) {
        view = read_page(history, holder, offset);
    }
    if (view.data == NULL) {
        view = (ktz_kept_view){NULL, offset, holder->end};
        drop_chunk(history, index);
        return view;
    }
    history->last_view = view;
    return view;
}

void ktz_history_clear(ktz_history *history)
{
    while (history->chunks.count > history->first) {
        remove_chunk(history, history->chunks.count - 1);
    }
    free_memory(history, &history->spare);
    history->dropped_end = 0;
}

void ktz_history_free(ktz_history *history)
{
    ktz_history_clear(history);
    ktz_array_free(&history->chunks);
    ktz_spill_close(&history->file);
    free(history->cache);
    *history = (ktz_history){0};
}
