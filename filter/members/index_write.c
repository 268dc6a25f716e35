#include "filter/members/index.h"

#include "codec/base/varint.h"

#include <stdlib.h>

/* A shorter run of unchanged bytes costs more to step over than to repeat. */
#define LEAST_KEPT 4

static bool put_number(ktz_ar_array *record, uint64_t value, ktz_error *error)
{
    uint8_t bytes[KTZ_VARINT_MAX];
    return ktz_ar_append(record, bytes, (size_t)(ktz_varint_put(bytes, value) - bytes), 1, error);
}

static size_t changed_length(const uint8_t *header, const uint8_t *previous, size_t size)
{
    size_t length = 0;
    for (size_t i = 0; i < size && i < length + LEAST_KEPT; i++) {
        if (header[i] != previous[i]) {
            length = i + 1;
        }
    }
    return length;
}

static bool put_changes(ktz_ar_recorder *recorder, size_t size, ktz_error *error)
{
    ktz_ar_array *record = &recorder->record;
    const size_t growth = size - ktz_min(size, recorder->previous.count);
    if (!ktz_ar_append(&recorder->previous, NULL, growth, 1, error)) {
        return false;
    }
    const uint8_t *header = recorder->header.items;
    uint8_t *previous = recorder->previous.items;
    for (size_t at = 0; at < size;) {
        const size_t kept = ktz_common_length(header + at, previous + at, size - at);
        at += kept;
        const size_t changed = changed_length(header + at, previous + at, size - at);
        if (!put_number(record, kept, error) || !put_number(record, changed, error) ||
            !ktz_ar_append(record, header + at, changed, 1, error)) {
            return false;
        }
        memcpy(previous + at, header + at, changed);
        at += changed;
    }
    return true;
}

static bool attach(ktz_ar_recorder *recorder, const void *data, size_t size, ktz_error *error)
{
    recorder->attached += size;
    return ktz_writer_attach(recorder->writer, KTZ_AR_INDEX_TAG, data, size, error) == KTZ_OK;
}

static bool record_member(ktz_ar_recorder *recorder, const ktz_ar_framing *framing,
                          ktz_error *error)
{
    ktz_ar_array *record = &recorder->record;
    const uint8_t preamble[] = {KTZ_AR_INDEX_VERSION, (uint8_t)recorder->family};
    record->count = 0;
    if (!ktz_ar_append(record, preamble, recorder->attached == 0 ? sizeof preamble : 0, 1, error) ||
        !put_number(record, framing->header_size, error) ||
        !put_number(record, framing->data_size, error) ||
        !put_changes(recorder, framing->header_size, error)) {
        return false;
    }
    recorder->given_up = recorder->attached + record->count + 2 > KTZ_AR_INDEX_LIMIT;
    return recorder->given_up || attach(recorder, record->items, record->count, error);
}

/* Takes bytes for the header that is being gathered, and sets *size to how many belong to it. */
static bool gather(ktz_ar_recorder *recorder, const uint8_t *data, size_t *size, ktz_error *error)
{
    ktz_ar_array *header = &recorder->header;
    const size_t had = header->count;
    /* Doubling keeps the work linear for a long sparse map, whose end shows only when it comes. */
    *size = ktz_min(*size, ktz_max(KTZ_AR_TAR_BLOCK, ktz_max(recorder->needed, 2 * had) - had));
    if (!ktz_ar_append(header, data, *size, 1, error)) {
        return false;
    }
    if (recorder->at_end) {
        recorder->given_up = header->count > 2 * KTZ_AR_TAR_BLOCK;
        return true;
    }
    if (header->count < recorder->needed) {
        return true;
    }
    if (recorder->attached == 0) {
        recorder->family = ktz_ar_guess_family(header->items, header->count);
    }
    const ktz_ar_framing framing = ktz_ar_frame(recorder->family, header->items, header->count);
    recorder->needed = framing.shape == KTZ_AR_SHORT ? framing.header_size : 0;
    recorder->at_end = framing.shape == KTZ_AR_END;
    recorder->given_up = framing.shape == KTZ_AR_NO_HEADER ||
                         (framing.shape == KTZ_AR_MEMBER && framing.header_size <= had);
    if (framing.shape != KTZ_AR_MEMBER || recorder->given_up) {
        return true;
    }
    *size = framing.header_size - had;
    recorder->skip = framing.data_size + ktz_ar_padding(recorder->family, framing.data_size);
    header->count = 0;
    return record_member(recorder, &framing, error);
}

bool ktz_ar_recorder_feed(ktz_ar_recorder *recorder, const uint8_t *data, size_t size,
                          ktz_error *error)
{
    while (size > 0 && !recorder->given_up) {
        size_t taken = size;
        if (recorder->skip > 0) {
            taken = (size_t)ktz_min64(size, recorder->skip);
            recorder->skip -= taken;
        } else if (!gather(recorder, data, &taken, error)) {
            return false;
        }
        data += taken;
        size -= taken;
    }
    return true;
}

bool ktz_ar_recorder_finish(ktz_ar_recorder *recorder, ktz_error *error)
{
    if (recorder->attached == 0) {
        return true;
    }
    size_t size = 0;
    const uint8_t *mark = ktz_ar_end_mark(recorder->family, &size);
    const bool whole = !recorder->given_up && recorder->header.count == size &&
                       memcmp(recorder->header.items, mark, size) == 0;
    const uint8_t ending[] = {0, whole ? KTZ_AR_INDEX_WHOLE : KTZ_AR_INDEX_VOID};
    return attach(recorder, ending, sizeof ending, error);
}

void ktz_ar_recorder_free(ktz_ar_recorder *recorder)
{
    free(recorder->header.items);
    free(recorder->previous.items);
    free(recorder->record.items);
    *recorder = (ktz_ar_recorder){0};
}
