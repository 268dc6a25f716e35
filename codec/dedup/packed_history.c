#include "codec/dedup/packed_history.h"

#include "codec/base/os/pages.h"

#define WORD sizeof(uint64_t)
#define GROUP_WORDS ((size_t)8)
#define GROUP (GROUP_WORDS * WORD)
#define LONGEST_PACKED_PAGE (KTZ_PACKED_PAGE + KTZ_PACKED_PAGE / GROUP)
#define SLAB_SIZE KTZ_HUGE_PAGE

/* Less data would not make up for its slab. */
#define LEAST_SIZE (SLAB_SIZE / 2)
#define SAMPLED_WORDS 256U

/* A slab's pages grow from its start, and their entries down from its end. */
typedef struct slab {
    ktz_buffer memory; /* its size is that of the pages */
    size_t page_count;
    uint64_t end; /* the kept offset after its last page */
} slab;

typedef struct page_entry {
    uint64_t start;
    uint32_t size;
    uint32_t position; /* in the slab */
} page_entry;

static slab *slab_at(const ktz_packed_history *packed, size_t index)
{
    return KTZ_ARRAY_ITEMS(packed->slabs, slab) + index;
}

static page_entry *entry_at(const slab *holder, size_t index)
{
    return (page_entry *)(void *)(holder->memory.data + SLAB_SIZE) - 1 - index;
}

uint64_t ktz_packed_memory(const ktz_packed_history *packed)
{
    return (uint64_t)packed->slabs.count * SLAB_SIZE;
}

/* ---- Pages ---- */

/* Returns the packed size. Up to LONGEST_PACKED_PAGE bytes may be written in any case. */
static size_t pack_page(const uint8_t *page, uint8_t *output)
{
    uint8_t *next = output;
    for (const uint8_t *group = page; group < page + KTZ_PACKED_PAGE; group += GROUP) {
        uint64_t any = 0;
        for (size_t i = 0; i < GROUP_WORDS; i++) {
            any |= ktz_load64(group + i * WORD);
        }
        uint8_t *mask_place = next++;
        uint32_t mask = 0;
        for (size_t i = 0; any != 0 && i < GROUP_WORDS; i++) {
            const uint64_t word = ktz_load64(group + i * WORD);
            ktz_store64(next, word);
            next += word != 0 ? WORD : 0;
            mask |= (uint32_t)(word != 0) << i;
        }
        *mask_place = (uint8_t)mask;
    }
    return (size_t)(next - output);
}

static void unpack_page(const uint8_t *input, uint8_t *page)
{
    memset(page, 0, KTZ_PACKED_PAGE);
    for (uint8_t *group = page; group < page + KTZ_PACKED_PAGE; group += GROUP) {
        for (uint32_t mask = *input++; mask != 0; mask &= mask - 1, input += WORD) {
            memcpy(group + ktz_lowest_bit(mask) * WORD, input, WORD);
        }
    }
}

/* ---- Adding ---- */

/* The places are multiples of the golden ratio, which fall in step with no record length. */
static bool is_mostly_zeros(const uint8_t *data, size_t size)
{
    uint32_t zeros = 0;
    for (uint32_t i = 0; i < SAMPLED_WORDS; i++) {
        const uint32_t fraction = i * 0x9E3779B9U;
        zeros += ktz_load64(data + ((uint64_t)fraction * (size / WORD) >> 32) * WORD) == 0;
    }
    return 3 * zeros >= 2 * SAMPLED_WORDS;
}

/* Returns a slab that has room for any page, or NULL if there is no memory. */
static slab *slab_with_room(ktz_packed_history *packed)
{
    slab *last = packed->slabs.count > 0 ? slab_at(packed, packed->slabs.count - 1) : NULL;
    if (last != NULL &&
        last->memory.size + LONGEST_PACKED_PAGE + (last->page_count + 1) * sizeof(page_entry) <=
            SLAB_SIZE) {
        return last;
    }
    slab fresh = {0};
    if (!ktz_buffer_resize(&fresh.memory, SLAB_SIZE) ||
        !ktz_array_append(&packed->slabs, &fresh, 1, sizeof fresh)) {
        ktz_buffer_free(&fresh.memory);
        return NULL;
    }
    return slab_at(packed, packed->slabs.count - 1);
}

bool ktz_packed_add(ktz_packed_history *packed, uint64_t start, const uint8_t *data, size_t size,
                    uint64_t room)
{
    /* The sample may be wrong, and data without zeros grows by 2%. */
    const uint64_t most_memory = (uint64_t)size + size / 32 + SLAB_SIZE;
    if (size < LEAST_SIZE || most_memory > room || !is_mostly_zeros(data, size)) {
        return false;
    }
    packed->last_view = (ktz_kept_view){0};
    for (size_t done = 0; done < size; done += KTZ_PACKED_PAGE) {
        slab *holder = slab_with_room(packed);
        if (holder == NULL) {
            return false;
        }
        const size_t length = ktz_min(size - done, KTZ_PACKED_PAGE);
        const uint8_t *page = data + done;
        if (length < KTZ_PACKED_PAGE) {
            memset(packed->page, 0, KTZ_PACKED_PAGE);
            page = memcpy(packed->page, page, length);
        }
        *entry_at(holder, holder->page_count++) =
            (page_entry){start + done, (uint32_t)length, (uint32_t)holder->memory.size};
        holder->memory.size += pack_page(page, holder->memory.data + holder->memory.size);
        holder->end = start + done + length;
    }
    return true;
}

/* ---- Finding and forgetting ---- */

/* The index of the first slab that ends after the offset, or the count if there is none. */
static size_t search_slabs(const ktz_packed_history *packed, uint64_t offset)
{
    size_t low = 0;
    for (size_t high = packed->slabs.count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (slab_at(packed, middle)->end <= offset) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

/* The last page that starts at or before the offset, or else the first page. */
static const page_entry *search_pages(const slab *holder, uint64_t offset)
{
    size_t low = 0;
    for (size_t count = holder->page_count; count > 1; count -= count / 2) {
        low += entry_at(holder, low + count / 2)->start <= offset ? count / 2 : 0;
    }
    return entry_at(holder, low);
}

ktz_kept_view ktz_packed_find(ktz_packed_history *packed, uint64_t offset)
{
    if (offset >= packed->last_view.start && offset < packed->last_view.end) {
        return packed->last_view;
    }
    const size_t index = search_slabs(packed, offset);
    if (index == packed->slabs.count) {
        return (ktz_kept_view){0};
    }
    const slab *holder = slab_at(packed, index);
    const page_entry *entry = search_pages(holder, offset);
    if (offset < entry->start || offset >= entry->start + entry->size) {
        return (ktz_kept_view){0};
    }
    unpack_page(holder->memory.data + entry->position, packed->page);
    packed->last_view = (ktz_kept_view){packed->page, entry->start, entry->start + entry->size};
    return packed->last_view;
}

void ktz_packed_forget_before(ktz_packed_history *packed, uint64_t offset)
{
    const size_t count = search_slabs(packed, offset);
    for (size_t i = 0; i < count; i++) {
        ktz_buffer_free(&slab_at(packed, i)->memory);
    }
    if (count > 0) {
        ktz_array_remove(&packed->slabs, 0, count, sizeof(slab));
        packed->last_view = (ktz_kept_view){0};
    }
}

void ktz_packed_free(ktz_packed_history *packed)
{
    ktz_packed_forget_before(packed, UINT64_MAX);
    ktz_array_free(&packed->slabs);
}
