/*
 * A chunk is noise if its bytes are distributed uniformly, if the differences between neighbouring
 * bytes are too, and if few of its 4-byte words have been seen before. The test for uniformity is
 * the collision rate, also known as the index of coincidence.
 *
 * The output of deflate, bzip2 and JPEG has nearly uniform chunks among the uniform ones. Modelling
 * them is slow, and gains about 1% of the whole. So uniform chunks earn credit, which lets nearly
 * uniform ones pass as noise too. Data that is never quite uniform, such as loud sound, earns none.
 *
 * Inside a long run of noise, the detector skips ahead and tests only one chunk in 4, and later one
 * in 16.
 */
#include "codec/analyze/incompressible.h"

#include "codec/base/random.h"

#define CHUNK KTZ_NOISE_CHUNK
#define SHORT_SKIP (4 * CHUNK)
#define LONG_SKIP (16 * CHUNK)
/* The lengths of noise after which those skips begin. */
#define SHORT_SKIP_AFTER (16 * CHUNK)
#define LONG_SKIP_AFTER (256 * CHUNK)

#define CREDIT_MAX (128 * CHUNK)
#define WINDOW_MAX (256 * KTZ_MIB)
#define HASH_MULTIPLIER UINT32_C(0x9E3779B9)

enum {
    /* The highest collision rates, in percent. A uniform chunk leaves an order-0 model less than
     * 0.2 bits a byte to gain. */
    UNIFORM = 114,
    NEARLY_UNIFORM = 300,

    CREDIT_EARNED = 4,   /* for each uniform byte */
    WORD_SAMPLE_BITS = 6 /* one word in 2^6 is remembered */
};

static uint32_t word_bits_for(size_t window)
{
    return ktz_log2(ktz_max(ktz_min(window, WINDOW_MAX) >> WORD_SAMPLE_BITS, 64));
}

size_t ktz_noise_detector_memory(size_t window)
{
    return ktz_arena_cost(sizeof(uint32_t) << word_bits_for(window));
}

bool ktz_noise_detector_init(ktz_noise_detector *detector, ktz_arena *arena, size_t window)
{
    *detector = (ktz_noise_detector){.word_bits = word_bits_for(window)};
    detector->words = ktz_arena_take(arena, sizeof(uint32_t) << detector->word_bits);
    return detector->words != NULL;
}

/* How often two of the counted values are equal, in percent of what uniform bytes would give. */
static uint32_t collision_rate(const uint16_t counts[256], size_t total)
{
    uint32_t squares = 0;
    for (size_t value = 0; value < 256; value++) {
        squares += (uint32_t)counts[value] * counts[value];
    }
    return (uint32_t)((uint64_t)(squares - total) * 256 * 100 / (total * (total - 1)));
}

/* Random strings that recur, such as binary keys, have uniform bytes and still compress. */
static bool has_known_words(ktz_noise_detector *detector, const uint8_t *bytes, size_t length)
{
    if (!detector->words_cleared) {
        memset(detector->words, 0, sizeof(uint32_t) << detector->word_bits);
        detector->words_cleared = true;
    }
    uint32_t sample[2 * CHUNK];
    size_t count = 0;
    for (size_t i = 0; i + 4 <= length; i++) {
        sample[count] = ktz_load32(bytes + i) * HASH_MULTIPLIER;
        count += sample[count] >> (32 - WORD_SAMPLE_BITS) == 0;
    }
    size_t known = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t *slot =
            &detector->words[sample[i] >> (32 - WORD_SAMPLE_BITS - detector->word_bits)];
        known += *slot == sample[i];
        *slot = sample[i];
    }
    return known >= 3 && known * 4 >= count;
}

/* Tests `length` bytes, fewer than 2 * CHUNK. The verdict will apply to `covered` bytes, which is
 * what the credit is adjusted for. */
static bool is_noise(ktz_noise_detector *detector, const uint8_t *bytes, size_t length,
                     size_t covered)
{
    if (length < CHUNK / 2) {
        return false;
    }
    /* A quick test rejects most other data: of 128 top bits, noise has 64 +- 5.7 set. */
    uint32_t high = 0;
    for (size_t i = 0; i < 128; i++) {
        high += bytes[i] >> 7;
    }
    if (high < 36 || high > 92) {
        return false;
    }
    uint16_t values[256] = {0};
    uint16_t differences[256] = {0};
    for (size_t i = 1; i < length; i++) {
        values[bytes[i]]++;
        differences[(uint8_t)(bytes[i] - bytes[i - 1])]++;
    }
    const uint32_t rate = (uint32_t)ktz_max(collision_rate(values, length - 1),
                                            collision_rate(differences, length - 1));
    if (rate > (detector->credit > 0 ? NEARLY_UNIFORM : UNIFORM) ||
        has_known_words(detector, bytes, length)) {
        return false;
    }
    detector->credit = rate > UNIFORM
                           ? detector->credit - ktz_min(detector->credit, covered)
                           : ktz_min(detector->credit + CREDIT_EARNED * covered, CREDIT_MAX);
    return true;
}

/* Whether the noise so far is long enough to skip ahead in, and goes on to the end of the skip. */
static bool try_skip(ktz_noise_detector *detector, const uint8_t *data, size_t start, size_t end,
                     size_t *length)
{
    *length = detector->run_length >= LONG_SKIP_AFTER ? LONG_SKIP : SHORT_SKIP;
    if (detector->run_length < SHORT_SKIP_AFTER || end - start < *length + CHUNK ||
        start < detector->no_skip_until) {
        return false;
    }
    if (is_noise(detector, data + start + *length - CHUNK, CHUNK, *length)) {
        return true;
    }
    detector->no_skip_until = start + *length;
    return false;
}

bool ktz_detect_noise(ktz_noise_detector *detector, const uint8_t *data, size_t start, size_t end,
                      size_t *length)
{
    if (start != detector->run_end) {
        detector->run_length = 0;
    }
    if (!try_skip(detector, data, start, end, length)) {
        *length = end - start < 2 * CHUNK ? end - start : CHUNK;
        if (!is_noise(detector, data + start, *length, *length)) {
            return false;
        }
    }
    detector->run_length += *length;
    detector->run_end = start + *length;
    return true;
}

/* The strings of 8 bytes that are looked at start with one byte, and have one hash in so many. Both
 * conditions depend on the string alone, so all of its copies are seen. */
bool ktz_noise_recurs(const uint8_t *data, size_t size)
{
    enum {
        FIRST_BYTE = 0xA7,
        SLOTS = 4096
    };
    uint32_t seen[SLOTS] = {0};
    const size_t one_in = size / 256 / (SLOTS / 2) + 1;
    size_t strings = 0;
    size_t repeats = 0;
    for (size_t next = 0; next + 8 <= size;) {
        const uint8_t *string = memchr(data + next, FIRST_BYTE, size - 7 - next);
        if (string == NULL) {
            break;
        }
        next = (size_t)(string - data) + 1;
        uint64_t state = ktz_load64(string);
        const uint64_t hash = ktz_random(&state);
        const uint32_t check = (uint32_t)hash;
        if ((hash >> 32) % one_in == 0) {
            strings++;
            repeats += seen[check % SLOTS] == check;
            seen[check % SLOTS] = check;
        }
    }
    return 64 * repeats > strings;
}
