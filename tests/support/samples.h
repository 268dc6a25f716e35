/* Seeded inputs of the kinds that backups hold, and of the kinds that trap compressors. */
#ifndef KTZ_TESTS_SAMPLES_H
#define KTZ_TESTS_SAMPLES_H

#include <stddef.h>
#include <stdint.h>

typedef enum sample_kind {
    SAMPLE_TEXT,  /* words from a small vocabulary, in lines */
    SAMPLE_NOISE, /* uniform bytes */
    SAMPLE_ZEROS,
    SAMPLE_ABAB,
    SAMPLE_LINE,      /* one line, over and over */
    SAMPLE_FIBONACCI, /* the Fibonacci word on two letters */
    SAMPLE_DOUBLED,   /* noise, then the same noise */
    SAMPLE_RECORDS,   /* 12-byte records of counters and small fields */
    SAMPLE_IMAGE,     /* a smooth 16-bit signal with a little noise */
    SAMPLE_X86,       /* instructions with relative calls to a few functions */
    SAMPLE_MIXED,     /* pieces of all the above */
    SAMPLE_KINDS
} sample_kind;

/* The same arguments give the same bytes on every machine, and golden files rest on that: add new
 * kinds after SAMPLE_MIXED, and change no old one. */
void sample_fill(uint8_t *data, size_t size, sample_kind kind, uint64_t seed);

/* As sample_fill, in exactly `size` bytes from malloc. */
uint8_t *sample_new(size_t size, sample_kind kind, uint64_t seed);

#endif
