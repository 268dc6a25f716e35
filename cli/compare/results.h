/* What was measured, and the figures that follow from it. */
#ifndef KTZ_CLI_COMPARE_RESULTS_H
#define KTZ_CLI_COMPARE_RESULTS_H

#include "cli/compare/entropy.h"
#include "cli/compare/trial.h"

/* One codec on one input. */
typedef struct result {
    bool failed;
    uint64_t output_bytes;
    cost spent[DIRECTIONS];
} result;

typedef enum sheet_kind {
    SHEET_FILE,
    SHEET_DIRECTORY,
    SHEET_TOTAL
} sheet_kind;

/* All codecs on one input, or on all inputs together. */
typedef struct sheet {
    const char *name;
    sheet_kind kind;
    uint64_t input_bytes;
    uint64_t full_bytes; /* more than input_bytes if that is a sample */
    double entropy[ENTROPY_ORDERS];
    result *results; /* in the roster's order */
    size_t count;
} sheet;

/* Empty. Free its results. */
sheet sheet_new(const char *name, sheet_kind kind, size_t count);

/* Sizes and times add up, and peaks are the highest. A codec that failed once has failed. */
void sheet_add(sheet *total, const sheet *part);

/* Each figure is NAN where it has no meaning: for a failed codec, or with nothing to divide by. */
double sheet_ratio(const sheet *page, size_t codec);
double sheet_bits_per_byte(const sheet *page, size_t codec);
double sheet_size_against(const sheet *page, size_t codec, size_t peer);
/* In millions of original bytes a second. */
double sheet_speed(const sheet *page, size_t codec, direction way);
double sheet_speed_against(const sheet *page, size_t codec, size_t peer, direction way);

/* Whether no other codec is as small and as fast in that direction, and better in one of them. */
bool sheet_on_frontier(const sheet *page, size_t codec, direction way);

/* Sorts the values, of which there is at least one. */
double median(double *values, size_t count);

#endif
