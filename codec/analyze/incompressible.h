/* Detects incompressible data, such as what is already compressed or encrypted. The methods call it
 * noise, and store it as it is. */
#ifndef KTZ_ANALYZE_INCOMPRESSIBLE_H
#define KTZ_ANALYZE_INCOMPRESSIBLE_H

#include "codec/base/arena.h"

/* The detector tests about this many bytes at a time. */
#define KTZ_NOISE_CHUNK ((size_t)1024)

typedef struct ktz_noise_detector {
    uint32_t *words; /* a hash table with a sample of the 4-byte words in data that looked random */
    uint32_t word_bits;
    bool words_cleared; /* most data never needs the table, so it is cleared at its first use */
    size_t run_length;  /* bytes of noise that end at run_end */
    size_t run_end;
    size_t no_skip_until; /* up to this position, every chunk is tested */
    size_t credit;        /* bytes that may pass as noise although they are only nearly uniform */
} ktz_noise_detector;

/* Arena bytes for a detector that remembers about `window` bytes. */
size_t ktz_noise_detector_memory(size_t window);

/* Returns false if the arena is too small. */
bool ktz_noise_detector_init(ktz_noise_detector *detector, ktz_arena *arena, size_t window);

/* Returns whether the data at `start` is noise, and sets *length to the number of bytes for which
 * that holds: at least 1, and no further than `end`. Successive calls must move forward. */
bool ktz_detect_noise(ktz_noise_detector *detector, const uint8_t *data, size_t start, size_t end,
                      size_t *length);

/* Whether more than about a 64th of some noise has occurred before in it, however far back, as the
 * entries of a list of hashes do. This takes far less time than any search for the repeats. */
bool ktz_noise_recurs(const uint8_t *data, size_t size);

#endif
