#include "codec/read/assembly.h"

#include "codec/read/sources.h"

#include <stdlib.h>

/* A span ends with the piece in which it comes to want this many copies. */
#define WANTED_MAX ((size_t)1 << 15)

/* Some bytes of a span. */
typedef struct span_range {
    uint64_t source; /* their kept offset, while they are wanted */
    uint32_t start, length;
} span_range;

/* A span that is being assembled. */
typedef struct span {
    ktz_reader *reader;
    ktz_job_block *block;
    ktz_table_cursor first; /* at its start */
    uint8_t *data;
    size_t size;
    size_t failed_at; /* the first byte whose loss is an error, or SIZE_MAX */
    ktz_error failure;
} span;

static ktz_status add_range(const span *work, ktz_array *list, uint64_t source, size_t start,
                            size_t length)
{
    const span_range range = {source, (uint32_t)start, (uint32_t)length};
    return ktz_array_append(list, &range, 1, sizeof range)
               ? KTZ_OK
               : ktz_fail_status(&work->reader->progress.error, KTZ_ERR_MEMORY);
}

/* Records a loss, whose cause is the reader's present error. */
static ktz_status add_loss(span *work, size_t start, size_t length)
{
    ktz_reader *reader = work->reader;
    const bool tolerated =
        reader->iterator.salvaging && ktz_is_fault(reader->progress.error.status);
    if (!tolerated && start < work->failed_at) {
        work->failed_at = start;
        work->failure = reader->progress.error;
    }
    memset(work->data + start, 0, length);
    return add_range(work, &reader->assembly.lost, 0, start, length);
}

/* Copies kept bytes as far as they are at hand, and lists the rest as wanted. */
static ktz_status copy_or_want(span *work, uint64_t source, size_t start, size_t length)
{
    while (length > 0) {
        const ktz_kept_view view = ktz_sources_find(work->reader, work->block, source);
        if (view.data == NULL) {
            return add_range(work, &work->reader->assembly.wanted, source, start, length);
        }
        const size_t step = (size_t)ktz_min64(length, view.end - source);
        memcpy(work->data + start, view.data + (source - view.start), step);
        source += step;
        start += step;
        length -= step;
    }
    return KTZ_OK;
}

/* The first pass. It may shorten the span. */
static ktz_status copy_at_hand(span *work)
{
    ktz_table_cursor cursor = work->first;
    for (size_t done = 0; done < work->size;) {
        const ktz_stretch stretch = ktz_table_next(&cursor);
        if (stretch.kind == KTZ_STRETCH_RUN) {
            memset(work->data + done, (int)stretch.source, stretch.length);
        } else {
            KTZ_TRY(copy_or_want(work, stretch.source, done, stretch.length));
        }
        done += stretch.length;
        if (cursor.original_offset % KTZ_PIECE == 0 &&
            work->reader->assembly.wanted.count >= WANTED_MAX) {
            work->size = done;
        }
    }
    return KTZ_OK;
}

static int compare_ranges(const void *first, const void *second)
{
    const span_range *a = first;
    const span_range *b = second;
    if (a->source != b->source) {
        return a->source < b->source ? -1 : 1;
    }
    return (a->start > b->start) - (a->start < b->start);
}

static void sort_ranges(ktz_array *list)
{
    if (list->count > 1) {
        qsort(list->items, list->count, sizeof(span_range), compare_ranges);
    }
}

/* Serves the wanted ranges from number *next on, as far as their sources lie in the view. If that
 * has no data, they are lost. Ranges that are done move before *next, so the rest stays sorted. */
static ktz_status serve_wanted(span *work, ktz_kept_view view, size_t *next)
{
    const ktz_array *list = &work->reader->assembly.wanted;
    span_range *wanted = KTZ_ARRAY_ITEMS(*list, span_range);
    for (size_t i = *next; i < list->count && wanted[i].source < view.end; i++) {
        span_range rest = wanted[i];
        const uint32_t step = (uint32_t)ktz_min64(rest.length, view.end - rest.source);
        if (view.data != NULL) {
            memcpy(work->data + rest.start, view.data + (rest.source - view.start), step);
        } else {
            KTZ_TRY(add_loss(work, rest.start, step));
        }
        wanted[i] = (span_range){rest.source + step, rest.start + step, rest.length - step};
        if (step == rest.length) {
            wanted[i] = wanted[(*next)++];
        }
    }
    return KTZ_OK;
}

/* The second pass. */
static ktz_status fetch_wanted(span *work)
{
    ktz_reader *reader = work->reader;
    ktz_array *list = &reader->assembly.wanted;
    sort_ranges(list);
    for (size_t next = 0; next < list->count;) {
        const uint64_t source = KTZ_ARRAY_ITEMS(*list, span_range)[next].source;
        ktz_fetched fetched = {.view = ktz_sources_find(reader, work->block, source)};
        if (fetched.view.data == NULL) {
            const ktz_status status = ktz_sources_fetch(reader, work->block, source, &fetched);
            if (status != KTZ_OK && !ktz_is_fault(status) && status != KTZ_ERR_HISTORY) {
                return status;
            }
        }
        const ktz_status status = serve_wanted(work, fetched.view, &next);
        ktz_sources_put_back(reader, &fetched);
        KTZ_TRY(status);
    }
    sort_ranges(&reader->assembly.lost);
    return KTZ_OK;
}

/* Moves the cursor over a piece, and returns whether its copies have the right checksum. */
static bool check_piece(const span *work, ktz_table_cursor *cursor, size_t start, size_t end)
{
    uint64_t sum = 0;
    bool has_copies = false;
    while (start < end) {
        const uint64_t original_offset = cursor->original_offset;
        const ktz_stretch stretch = ktz_table_next(cursor);
        if (stretch.kind == KTZ_STRETCH_COPY) {
            sum += ktz_copy_check(original_offset, work->data + start, stretch.length);
            has_copies = true;
        }
        start += stretch.length;
    }
    return !has_copies || sum == ktz_table_piece_check(cursor);
}

static ktz_status lose_copies(span *work, ktz_table_cursor cursor, size_t start, size_t end)
{
    const uint64_t compressed_offset = work->block->compressed_offset;
    ktz_error_set(&work->reader->progress.error, KTZ_ERR_CORRUPT, compressed_offset,
                  "corrupt block at offset %" PRIu64
                  ": the data that it repeats has the wrong checksum",
                  compressed_offset);
    while (start < end) {
        const ktz_stretch stretch = ktz_table_next(&cursor);
        if (stretch.kind == KTZ_STRETCH_COPY) {
            KTZ_TRY(add_loss(work, start, stretch.length));
        }
        start += stretch.length;
    }
    return KTZ_OK;
}

/* The third pass. It ends the span before a piece that fails, and leaves the cursor at its end. */
static ktz_status check_pieces(span *work)
{
    ktz_assembly *assembly = &work->reader->assembly;
    const size_t unfetched = assembly->lost.count;
    size_t next_lost = 0;
    for (size_t start = 0, end = 0; start < work->size; start = end) {
        ktz_table_cursor cursor = assembly->cursor;
        end = ktz_min(start + KTZ_PIECE - (size_t)(cursor.original_offset % KTZ_PIECE), work->size);
        const size_t earlier_lost = next_lost;
        while (next_lost < unfetched &&
               KTZ_ARRAY_ITEMS(assembly->lost, span_range)[next_lost].start < end) {
            next_lost++;
        }
        if (!check_piece(work, &cursor, start, end) && next_lost == earlier_lost) {
            KTZ_TRY(lose_copies(work, assembly->cursor, start, end));
        }
        if (work->failed_at < end) {
            work->size = start;
            break;
        }
        assembly->cursor = cursor;
    }
    sort_ranges(&assembly->lost);
    return KTZ_OK;
}

/* Assembles up to *size bytes from the cursor on, which start and end with a piece or the block.
 * Sets *size to the bytes that are done, at least 1. No unchecked byte stays in `data`. */
static ktz_status assemble(ktz_reader *reader, ktz_job_block *block, uint8_t *data, size_t *size)
{
    ktz_assembly *assembly = &reader->assembly;
    span work = {.reader = reader,
                 .block = block,
                 .first = assembly->cursor,
                 .size = *size,
                 .failed_at = SIZE_MAX};
    work.data = data;
    assembly->wanted.count = assembly->lost.count = assembly->lost_index = 0;
    ktz_status status = copy_at_hand(&work);
    const size_t touched = work.size;
    ktz_sources_earn_credit(&reader->sources, work.size);
    if (status == KTZ_OK) {
        status = fetch_wanted(&work);
    }
    if (status == KTZ_OK) {
        status = check_pieces(&work);
    }
    if (status == KTZ_OK && work.size == 0) {
        reader->progress.error = work.failure;
        status = work.failure.status;
    }
    *size = status == KTZ_OK ? work.size : 0;
    memset(data + *size, 0, touched - *size);
    return status;
}

/* The offset in a block's stream that an offset of the reader stands for. */
static uint64_t stream_offset(const ktz_job_block *block, uint64_t original_offset)
{
    return block->frame.original_offset + (original_offset - block->original_offset);
}

/* Moves the cursor to the start of the piece that holds an offset in the stream. */
static ktz_status move_cursor(ktz_reader *reader, ktz_job_block *block, uint64_t offset)
{
    ktz_assembly *assembly = &reader->assembly;
    if (assembly->block != block || !block->opened || assembly->cursor.original_offset > offset) {
        KTZ_TRY(ktz_sources_enter(reader, block));
        assembly->cursor =
            ktz_table_open(&block->frame, reader->pool.oldest->tables.data + block->table_index);
        assembly->block = block;
        block->opened = true;
    }
    while (assembly->cursor.original_offset < offset - offset % KTZ_PIECE) {
        (void)ktz_table_next(&assembly->cursor);
    }
    assembly->span.size = 0;
    return KTZ_OK;
}

/* The length of the next span. It does not go past what the caller has said that it wants. */
static size_t next_span_size(const ktz_reader *reader, const ktz_job_block *block)
{
    const ktz_table_cursor *cursor = &reader->assembly.cursor;
    const uint64_t limit = ktz_reader_ahead_limit(reader);
    const uint64_t wanted =
        limit > reader->original_offset ? limit - reader->original_offset : KTZ_UNKNOWN;
    const uint64_t most = ktz_min64(wanted, reader->sources.span_max - KTZ_PIECE + 1);
    const uint64_t last = stream_offset(block, reader->original_offset) + most - 1;
    const uint64_t end = ktz_min64(last - last % KTZ_PIECE + KTZ_PIECE, cursor->original_end);
    return (size_t)(end - cursor->original_offset);
}

/* How far a loss that reaches the end of the span is already known to go on. */
static uint64_t loss_after_span(ktz_reader *reader, const ktz_job_block *block)
{
    ktz_table_cursor cursor = reader->assembly.cursor;
    uint64_t length = 0;
    while (cursor.original_offset < cursor.original_end) {
        const ktz_stretch stretch = ktz_table_next(&cursor);
        for (uint64_t done = 0, step = 0; done < stretch.length; done += step) {
            step = stretch.kind == KTZ_STRETCH_COPY
                       ? ktz_min64(ktz_sources_known_lost(reader, block, stretch.source + done),
                                   stretch.length - done)
                       : 0;
            if (step == 0) {
                return length + done;
            }
        }
        length += stretch.length;
    }
    return length;
}

/* Sets *lost if the span's byte at `start` is, and returns how many from there on are alike. */
static size_t measure_alike(ktz_assembly *assembly, size_t start, bool *lost)
{
    const span_range *ranges = KTZ_ARRAY_ITEMS(assembly->lost, span_range);
    const size_t count = assembly->lost.count;
    size_t i = assembly->lost_index > 0 && ranges[assembly->lost_index - 1].start +
                                                   ranges[assembly->lost_index - 1].length >
                                               start
                   ? 0
                   : assembly->lost_index;
    while (i < count && ranges[i].start + ranges[i].length <= start) {
        i++;
    }
    assembly->lost_index = i;
    *lost = i < count && ranges[i].start <= start;
    size_t end = i < count ? ranges[i].start : assembly->span.size;
    for (; *lost && i < count && ranges[i].start == end; i++) {
        end += ranges[i].length;
    }
    return ktz_min(end, assembly->span.size) - start;
}

/* Reports the loss that starts at the reader's offset, unless it is part of the last one. */
static void report_loss(ktz_reader *reader, const ktz_job_block *block, size_t length,
                        bool ends_span)
{
    ktz_assembly *assembly = &reader->assembly;
    const uint64_t offset = reader->original_offset;
    const bool known = offset >= assembly->reported_start && offset < assembly->reported_end;
    if (known && offset + length <= assembly->reported_end) {
        return;
    }
    const uint64_t start = known ? assembly->reported_end : offset;
    assembly->reported_start = offset;
    assembly->reported_end = offset + length + (ends_span ? loss_after_span(reader, block) : 0);
    ktz_reader_report_content_loss(reader, start, assembly->reported_end - start,
                                   " (a copy of lost data)");
}

/* Gives the next bytes of one span, and sets *size to their number. That is 0 if they are lost and
 * the `earlier` bytes of this call were not, or the other way round. */
static ktz_status read_step(ktz_reader *reader, ktz_job_block *block, uint8_t *buffer,
                            size_t capacity, bool earlier, size_t *size)
{
    ktz_assembly *assembly = &reader->assembly;
    const uint64_t offset = stream_offset(block, reader->original_offset);
    *size = 0;
    if (assembly->block != block || !block->opened || offset >= assembly->cursor.original_offset ||
        offset < assembly->cursor.original_offset - assembly->span.size) {
        KTZ_TRY(move_cursor(reader, block, offset));
        size_t span_size = next_span_size(reader, block);
        if (buffer != NULL && !reader->iterator.salvaging && span_size <= capacity &&
            offset == assembly->cursor.original_offset) {
            const ktz_status status = assemble(reader, block, buffer, &span_size);
            *size = span_size;
            return status;
        }
        if (!ktz_buffer_reserve(&assembly->span, span_size)) {
            return ktz_fail_status(&reader->progress.error, KTZ_ERR_MEMORY);
        }
        KTZ_TRY(assemble(reader, block, assembly->span.data, &span_size));
        assembly->span.size = span_size;
    }
    const size_t start = assembly->span.size - (size_t)(assembly->cursor.original_offset - offset);
    bool lost = false;
    const size_t length = measure_alike(assembly, start, &lost);
    if (earlier && lost != reader->gave_zeros) {
        return KTZ_OK;
    }
    if (lost) {
        report_loss(reader, block, length, start + length == assembly->span.size);
    }
    reader->gave_zeros = lost;
    *size = ktz_min(length, capacity);
    if (buffer != NULL) {
        memcpy(buffer, assembly->span.data + start, *size);
    }
    return KTZ_OK;
}

ktz_status ktz_assembly_read(ktz_reader *reader, ktz_job_block *block, uint8_t *buffer,
                             size_t capacity, size_t *size)
{
    capacity = (size_t)ktz_min64(capacity, block->original_offset + block->original_size -
                                               reader->original_offset);
    for (size_t step = 1; *size < capacity && step > 0;) {
        const ktz_status status = read_step(reader, block, buffer != NULL ? buffer + *size : NULL,
                                            capacity - *size, *size > 0, &step);
        if (status != KTZ_OK) {
            /* The content before an error comes first. The next call meets the error again. */
            return *size == 0 || status == KTZ_ERR_CANCELLED ? status : KTZ_OK;
        }
        *size += step;
        reader->original_offset += step;
        reader->progress.stats.original_bytes += step;
    }
    return KTZ_OK;
}

void ktz_assembly_shrink(ktz_assembly *assembly)
{
    if (assembly->span.capacity > KTZ_PIECE) {
        ktz_buffer_free(&assembly->span);
    }
}

void ktz_assembly_free(ktz_assembly *assembly)
{
    ktz_buffer_free(&assembly->span);
    ktz_array_free(&assembly->wanted);
    ktz_array_free(&assembly->lost);
}
