#include "codec/dedup/copy_marks.h"

#include "codec/base/varint.h"
#include "codec/dedup/copy_hint.h"

#define LEAST_UNIT_BITS 12
#define UNITS_MAX ((uint64_t)1 << 20)

static uint32_t unit_bits(const ktz_copy_marks *marks)
{
    return LEAST_UNIT_BITS + marks->doublings;
}

static bool is_marked(const ktz_buffer *bits, size_t unit)
{
    return unit / 8 < bits->size && (bits->data[unit / 8] >> unit % 8 & 1) != 0;
}

static void double_unit(ktz_copy_marks *marks)
{
    ktz_buffer *bits = &marks->bits;
    const size_t size = (bits->size + 1) / 2;
    for (size_t i = 0; i < size; i++) {
        uint32_t joined = 0;
        for (size_t bit = 0; bit < 8; bit++) {
            const size_t first = 2 * (8 * i + bit);
            joined |= (uint32_t)(is_marked(bits, first) || is_marked(bits, first + 1)) << bit;
        }
        bits->data[i] = (uint8_t)joined;
    }
    bits->size = size;
    marks->doublings++;
}

bool ktz_copy_marks_add(ktz_copy_marks *marks, uint64_t start, uint64_t end)
{
    while ((end - 1) >> unit_bits(marks) >= UNITS_MAX) {
        double_unit(marks);
    }
    ktz_buffer *bits = &marks->bits;
    const size_t last = (size_t)((end - 1) >> unit_bits(marks));
    if (last / 8 >= bits->size) {
        const size_t more = last / 8 + 1 - bits->size;
        if (!ktz_buffer_grow(bits, more)) {
            return false;
        }
        memset(bits->data + bits->size, 0, more);
        bits->size += more;
    }
    for (size_t unit = (size_t)(start >> unit_bits(marks)); unit <= last; unit++) {
        bits->data[unit / 8] |= (uint8_t)(1U << unit % 8);
    }
    return true;
}

static bool append_varint(ktz_buffer *content, uint64_t value)
{
    uint8_t bytes[KTZ_VARINT_MAX];
    return ktz_buffer_append(content, bytes, (size_t)(ktz_varint_put(bytes, value) - bytes));
}

/* Writes the unit, and then the lengths of the runs of unmarked and marked units, in turns. It
 * stops early once the content is too long. */
static bool store_runs(const ktz_copy_marks *marks, ktz_buffer *content)
{
    content->size = 0;
    bool stored = append_varint(content, (uint64_t)1 << unit_bits(marks));
    bool marked = false;
    size_t run_start = 0;
    for (size_t unit = 0;
         unit <= 8 * marks->bits.size && content->size <= KTZ_COPY_HINT_MAX && stored; unit++) {
        if (is_marked(&marks->bits, unit) != marked) {
            stored = append_varint(content, unit - run_start);
            marked = !marked;
            run_start = unit;
        }
    }
    return stored;
}

bool ktz_copy_marks_store(ktz_copy_marks *marks, ktz_buffer *content)
{
    while (store_runs(marks, content)) {
        if (content->size <= KTZ_COPY_HINT_MAX) {
            return true;
        }
        double_unit(marks);
    }
    return false;
}

size_t ktz_copy_marks_bound(uint64_t size)
{
    /* A run takes at most a byte for each of its units. The first may be empty, and the last unit
     * may be short. */
    return (size_t)ktz_min64(KTZ_VARINT_MAX + (size >> LEAST_UNIT_BITS) + 2, KTZ_COPY_HINT_MAX);
}

void ktz_copy_marks_free(ktz_copy_marks *marks)
{
    ktz_buffer_free(&marks->bits);
}
