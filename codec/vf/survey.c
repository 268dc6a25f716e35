#include "codec/vf/survey.h"

#include "codec/filters/stride.h"
#include "codec/filters/x86.h"

enum {
    REVIEW = 16 * 1024, /* bytes that share one search for a signal and for long records */
    SHORT_STRIDE_MAX = 64,
    LONG_STRIDE_MAX = 1024,
    LONG_STRIDE_SAMPLE = 1024
};
#define CHUNK ((size_t)512)

static size_t count_of(uint8_t value, const uint8_t *bytes, size_t size)
{
    uint32_t count = 0;
    for (size_t i = 0; i < size; i++) {
        count += bytes[i] == value;
    }
    return count;
}

/* Weighs what text does not have. Lone zeros count little, as they end the strings of a table, and
 * a run of zeros counts once. */
static size_t oddness(const uint8_t *bytes, size_t size)
{
    uint32_t odd = 0;
    for (size_t i = 0; i + 2 < size; i++) {
        const bool control = (bytes[i] != 0) & (bytes[i] < 27) & ((uint8_t)(bytes[i] - '\t') > 4);
        const bool before_zero = (bytes[i] != 0) & (bytes[i + 1] == 0);
        odd += 8U * (control | (before_zero & (bytes[i + 2] == 0))) + before_zero;
    }
    return odd;
}

static void review(vf_survey *survey, size_t start)
{
    const size_t end = ktz_min(start + REVIEW, survey->size);
    survey->next_review = end;
    if (end - start < VF_DETECT_MIN) {
        return;
    }
    const uint8_t *middle = survey->data + start + (end - start - VF_DETECT_MIN) / 2;
    survey->long_stride = 0;
    if (count_of('\n', middle, VF_DETECT_MIN) >= 8 &&
        oddness(middle, VF_DETECT_MIN) < VF_DETECT_MIN / 4) {
        survey->detector.found = false;
        return;
    }
    survey->long_stride = (uint32_t)ktz_find_stride(middle, LONG_STRIDE_SAMPLE, LONG_STRIDE_MAX);
    ktz_vf_detect(&survey->detector, survey->data, survey->size, start, end, survey->long_stride);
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

static vf_layout classify_binary(vf_survey *survey, size_t start, size_t size)
{
    const bool room = start + size + SHORT_STRIDE_MAX <= survey->size;
    const size_t strides[] = {
        survey->stride, room ? ktz_find_stride(survey->data + start, size, SHORT_STRIDE_MAX) : 0,
        survey->long_stride};
    vf_layout layout = {.profile = VF_BINARY};
    size_t most = size / (survey->last.profile == VF_RECORDS ? 18 : 12);
    for (size_t i = 0; i < KTZ_COUNT(strides); i++) {
        const size_t count = echoes(survey, start, size, strides[i]);
        if (count > most) {
            most = count + count / 4;
            layout = (vf_layout){.profile = VF_RECORDS, .stride = (uint32_t)strides[i]};
            survey->stride = layout.stride;
        }
    }
    return layout;
}

/* Each test is easier on the kind of data that came last, since a change has a price. */
static vf_layout classify(vf_survey *survey, size_t start, size_t size)
{
    if (start >= survey->next_review) {
        review(survey, start);
    }
    if (survey->detector.found) {
        return survey->detector.layout;
    }
    const uint8_t *bytes = survey->data + start;
    const vf_profile last = survey->last.profile;
    const size_t zeros = count_of(0, bytes, size);
    const size_t odd = oddness(bytes, size);
    if (last == VF_TEXT ? 16 * odd <= size * 8 : 16 * odd < (size - zeros) * 5) {
        if (survey->long_stride >= 16 &&
            echoes(survey, start, size, survey->long_stride) * 5 > size) {
            return (vf_layout){.profile = VF_RECORDS, .stride = survey->long_stride};
        }
        return (vf_layout){.profile = VF_TEXT};
    }
    if (ktz_x86_evidence(bytes, size) * (last == VF_X86 ? 256 : 96) > size) {
        return (vf_layout){.profile = VF_X86};
    }
    return last == VF_RECORDS && 16 * zeros > 13 * size ? survey->last
                                                        : classify_binary(survey, start, size);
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
        survey->last = next;
        if (position > start && !same_layout(layout, &next)) {
            break;
        }
        *layout = next;
        position += size;
    }
    return position - start;
}
