/* Damage to a stream with parity, and what must hold after it. */
#ifndef KTZ_TESTS_PARITY_HEALING_H
#define KTZ_TESTS_PARITY_HEALING_H

#include "tests/stream/kit.h"

typedef struct archive {
    bytes content;
    bytes good;
    bytes stream; /* to be damaged */
} archive;

/* Takes over the content. */
archive archive_of(bytes content, const char *options);
void archive_free(archive *unwanted);

/* Overwrites a range, as far as the stream goes, with zeros or with noise. */
void archive_wipe(archive *victim, size_t at, size_t size, bool noise);

/* Wipes this many sectors, chosen at random. */
void archive_scatter(archive *victim, size_t sectors, uint64_t seed);

/* Reading must give the content and tell of healing, and repair must give the stream as it was
 * written. Undoes the damage. */
void check_heals(archive *victim, medium kind);

/* A range read must give its bytes. Returns how many bytes were healed for it. */
uint64_t check_range_heals(const archive *victim, medium kind, size_t offset, size_t length);

#endif
