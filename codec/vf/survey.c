#include "codec/vf/survey.h"

#include "codec/filters/stride.h"
#include "codec/filters/x86.h"
#include "codec/vf/signal.h"

enum {
    REVIEW = 16 * 1024,   /* bytes that share one search for a signal and for long records */
    REVIEW_SAMPLE = 2048, /* of which so many are looked at */
    SHORT_STRIDE_MAX = 64,
    LONG_STRIDE_MAX = 1024,
    ROW_MIN = 16,        /* in pixels */
    ROW_MAX = 16 * 1024, /* in samples */
    ROW_SAMPLE = 1024,
    ROW_SEARCH_GAP = 128 * 1024,
    DEFAULT_STRIDE = 8
};
#define CHUNK ((size_t)512)

/* log2(value) in 16ths, on straight lines between the powers of two. value >= 1. */
static uint32_t fine_log2(uint32_t value)
{
    const uint32_t bits = ktz_log2(value);
    return 16 * bits + ((value << 4 >> bits) & 15);
}

/* Lone zeros count little, as they end the strings of a table, and runs of zeros count once. */
static bool is_text(const uint8_t *bytes, size_t size)
{
    uint32_t odd = 0;
    for (size_t i = 0; i + 2 < size; i++) {
        const bool control = (bytes[i] != 0) & (bytes[i] < 27) & ((uint8_t)(bytes[i] - '\t') > 4);
        const bool before_zero = (bytes[i] != 0) & (bytes[i + 1] == 0);
        odd += 8U * (control | (before_zero & (bytes[i + 2] == 0))) + before_zero;
    }
    return odd <= size * 8 / 16;
}

/* In 16ths of a bit: about what it costs to code each sample by its step from the pixel before. */
static uint32_t cost_as_signal(const uint8_t *bytes, const vf_layout *layout)
{
    const size_t pixel = (size_t)layout->sample_size * layout->channels;
    uint32_t cost = 0;
    for (size_t i = 0; i < REVIEW_SAMPLE; i += layout->sample_size) {
        const int32_t step =
            sample_difference(sample_at(layout, bytes + i + pixel), sample_at(layout, bytes + i));
        cost += fine_log2(2 * (uint32_t)abs(step) + 1) + 24;
    }
    return cost;
}

/* The same for each byte by its frequency among those at the same place in a pixel. */
static uint32_t cost_as_bytes(const uint8_t *bytes, size_t pixel)
{
    uint32_t cost = 0;
    for (size_t place = 0; place < pixel; place++) {
        uint32_t counts[256] = {0};
        for (size_t i = place; i < REVIEW_SAMPLE; i += pixel) {
            counts[bytes[i]]++;
        }
        const uint32_t whole = fine_log2((uint32_t)(REVIEW_SAMPLE / pixel + 1));
        for (size_t value = 0; value < 256; value++) {
            cost += counts[value] == 0 ? 0 : counts[value] * (whole - fine_log2(counts[value]));
        }
    }
    return cost;
}

/* Whether strings recur, other than those of a flat stretch. In a measured signal few do. */
static bool has_phrases(const uint8_t *bytes, size_t pixel)
{
    uint32_t seen[1024] = {0};
    size_t strings = 0;
    size_t repeats = 0;
    for (size_t i = 0; i < REVIEW_SAMPLE; i++) {
        const uint64_t string = ktz_load64(bytes + i) << 16;
        if (string != ktz_load64(bytes + i + pixel) << 16) {
            const uint32_t hash = (uint32_t)(string * VF_MULTIPLIER >> 32);
            strings++;
            repeats += seen[hash >> 22] == hash;
            seen[hash >> 22] = hash;
        }
    }
    return repeats * 8 >= strings;
}

/* The format in which the bytes at `start` are smoothest, or a layout that is no signal's. */
static vf_layout find_signal(const vf_survey *survey, size_t start)
{
    const vf_layout *last = &survey->signal;
    vf_layout best = {.profile = VF_BINARY};
    uint32_t least = UINT32_MAX;
    for (uint32_t format = 0; format < 20; format++) {
        const uint32_t order = format % 5; /* bytes, then both byte orders at both offsets */
        const vf_layout layout = {.profile = VF_SIGNAL,
                                  .sample_size = order == 0 ? 1 : 2,
                                  .channels = 1 + format / 5,
                                  .big_endian = order >= 3,
                                  .offset = order != 0 && order % 2 == 0};
        if (layout.sample_size == 1 && layout.channels == 2) {
            continue;
        }
        const bool same = last->profile == VF_SIGNAL && last->sample_size == layout.sample_size &&
                          last->channels == layout.channels &&
                          last->big_endian == layout.big_endian && last->offset == layout.offset;
        uint32_t cost = cost_as_signal(survey->data + start + (start + layout.offset) % 2, &layout);
        cost -= same ? cost / 16 : 0;
        if (cost < least) {
            least = cost;
            best = layout;
            best.stride = same ? last->stride : 0;
        }
    }
    const size_t pixel = (size_t)best.sample_size * best.channels;
    const uint64_t margin = last->profile == VF_SIGNAL ? 20 : 15;
    if (16 * (uint64_t)least >= margin * cost_as_bytes(survey->data + start, pixel) ||
        has_phrases(survey->data + start, pixel)) {
        best.profile = VF_BINARY;
    }
    return best;
}

static uint32_t distance_at(const int16_t *samples, size_t lag)
{
    uint32_t sum = 0;
    for (size_t i = 0; i < ROW_SAMPLE; i++) {
        const int16_t step = (int16_t)(samples[i] - samples[i + lag]);
        sum += (uint16_t)(step ^ (step >> 15));
    }
    return sum;
}

/* A row is a lag at which samples are closer than they are a few pixels apart. */
static void find_row(vf_survey *survey, size_t start)
{
    vf_layout *signal = &survey->signal;
    const size_t size = signal->sample_size;
    start += (start + signal->offset) % size;
    const bool may_search = start >= survey->next_row_search;
    const size_t reach = may_search ? ROW_MAX : ktz_max(signal->stride / size, ROW_MIN * 4);
    const size_t count = ktz_min((survey->size - start) / size, reach + ROW_SAMPLE);
    if (count < ROW_SAMPLE + ktz_max(signal->stride / size, ROW_MIN * 4)) {
        return;
    }
    int16_t samples[ROW_MAX + ROW_SAMPLE];
    for (size_t i = 0; i < count; i++) {
        samples[i] = (int16_t)sample_at(signal, survey->data + start + i * size);
    }
    uint32_t least = distance_at(samples, 4 * (size_t)signal->channels);
    if (!may_search ||
        (signal->stride != 0 && distance_at(samples, signal->stride / size) < least)) {
        return;
    }
    survey->next_row_search = start + ROW_SEARCH_GAP;
    for (size_t lag = (size_t)ROW_MIN * signal->channels; lag + ROW_SAMPLE <= count;
         lag += signal->channels) {
        const uint32_t distance = distance_at(samples, lag);
        if (distance < least) {
            least = distance - distance / 32;
            signal->stride = (uint32_t)(lag * size);
        }
    }
}

static void review(vf_survey *survey, size_t start)
{
    survey->next_review = start + REVIEW;
    const size_t left = survey->size - start;
    if (left < 2 * REVIEW_SAMPLE) {
        return;
    }
    const size_t middle = start + (ktz_min(left, REVIEW) - 2 * REVIEW_SAMPLE) / 2;
    const uint8_t *bytes = survey->data + middle;
    size_t newlines = 0;
    size_t spaces = 0;
    for (size_t i = 0; i < REVIEW_SAMPLE; i++) {
        newlines += bytes[i] == '\n';
        spaces += bytes[i] == ' ';
    }
    survey->long_stride = 0;
    if (newlines >= 4 && is_text(bytes, REVIEW_SAMPLE)) {
        survey->signal.profile = VF_TEXT;
        return;
    }
    survey->signal = find_signal(survey, middle);
    if (survey->signal.profile == VF_SIGNAL) {
        find_row(survey, middle);
    } else {
        survey->long_stride = (uint32_t)ktz_find_stride(bytes, REVIEW_SAMPLE / 2, LONG_STRIDE_MAX);
    }
}

/* How many bytes repeat the one `stride` before without repeating the one just before. */
static size_t echoes(const vf_survey *survey, size_t start, size_t size, size_t stride)
{
    if (stride < 2 || start + size + stride > survey->size) {
        return 0;
    }
    const uint8_t *bytes = survey->data + start;
    uint32_t count = 0;
    for (size_t i = 1; i < size; i++) {
        count += (bytes[i] == bytes[i + stride]) & (bytes[i] != bytes[i - 1]);
    }
    return count;
}

static vf_layout classify(vf_survey *survey, size_t start, size_t size)
{
    if (start >= survey->next_review) {
        review(survey, start);
    }
    if (survey->signal.profile == VF_SIGNAL) {
        return survey->signal;
    }
    const uint8_t *bytes = survey->data + start;
    if (is_text(bytes, size)) {
        if (survey->long_stride >= 16 &&
            echoes(survey, start, size, survey->long_stride) * 5 > size) {
            return (vf_layout){.profile = VF_RECORDS, .stride = survey->long_stride};
        }
        return (vf_layout){.profile = VF_TEXT};
    }
    if (ktz_x86_evidence(bytes, size) * 128 > size) {
        return (vf_layout){.profile = VF_X86};
    }
    const bool room = start + size + SHORT_STRIDE_MAX <= survey->size;
    const size_t strides[] = {survey->stride,
                              room ? ktz_find_stride(bytes, size, SHORT_STRIDE_MAX) : 0,
                              survey->long_stride};
    vf_layout layout = {.profile = VF_BINARY, .stride = DEFAULT_STRIDE};
    size_t most = size / 12;
    for (size_t i = 0; i < KTZ_COUNT(strides); i++) {
        const size_t count = echoes(survey, start, size, strides[i]);
        if (count > most) {
            most = count + count / 4;
            layout = (vf_layout){.profile = VF_RECORDS, .stride = (uint32_t)strides[i]};
        }
    }
    survey->stride = layout.profile == VF_RECORDS ? layout.stride : survey->stride;
    return layout;
}

static bool same_layout(const vf_layout *a, const vf_layout *b)
{
    return a->profile == b->profile && a->stride == b->stride && a->sample_size == b->sample_size &&
           a->channels == b->channels && a->offset == b->offset && a->big_endian == b->big_endian;
}

size_t ktz_vf_survey(vf_survey *survey, size_t start, size_t end, vf_layout *layout)
{
    size_t position = start;
    while (position < end) {
        const size_t size = end - position < CHUNK * 3 / 2 ? end - position : CHUNK;
        const vf_layout next = classify(survey, position, size);
        if (position > start && !same_layout(layout, &next)) {
            break;
        }
        *layout = next;
        position += size;
    }
    return position - start;
}
