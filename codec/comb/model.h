/*
 * Turns numbers into decisions for the bins, and back.
 *
 * A number falls in one of 16 classes, and raw bits say where in it. The class is sent in unary:
 * "is it this one?", from class 0 up. Each context has a logit for each of those decisions. Their
 * sum picks the bin, and learns by gradient descent. The sum need not be well calibrated, since the
 * combinatorial code adapts to whatever bias a bin turns out to have.
 */
#ifndef KTZ_COMB_MODEL_H
#define KTZ_COMB_MODEL_H

#include "codec/base/cpu.h"
#include "codec/comb/sheet.h"

#define KTZ_CLASSES 16

/* In units of 1/4096 nat. Positive favours "yes". */
typedef struct ktz_logits {
    int16_t lane[KTZ_CLASSES];
} ktz_logits;

/* A run of the transform: its length less 1, above 8 bits that hold its rank less 1. The rank is
 * how many different bytes come before its own byte is next seen. */
typedef uint32_t ktz_run;

/* The contexts of a run's length and of its rank. */
enum {
    KTZ_RUN_CONTEXTS = 5
};

typedef struct ktz_run_history {
    uint32_t lengths, ranks;         /* recent classes, newest lowest */
    uint32_t mean_length, mean_rank; /* moving averages of the class */
} ktz_run_history;

typedef struct ktz_run_model {
    ktz_logits length[KTZ_RUN_CONTEXTS - 1][256], rank[KTZ_RUN_CONTEXTS - 1][256];
    ktz_logits any_length, any_rank;
    ktz_run_history history;
    struct {
        uint8_t length, rank, mean_rank, mean_length;
    } last[256]; /* by byte: the classes of its last run */
} ktz_run_model;

/* For the numbers of one field of a table, which may have any size up to 2^30 - 2. */
typedef struct ktz_field_model {
    ktz_logits size, top_bit[KTZ_CLASSES];
} ktz_field_model;

/* A model starts as all zeros. */
typedef struct ktz_model_kernels {
    /* Cuts a transform into runs, moves their bytes to its front, and returns their number. `order`
     * gets the `*distinct` bytes in order of first appearance. */
    size_t (*find_runs)(uint8_t *transform, size_t size, ktz_run *runs, uint8_t order[256],
                        size_t *distinct);
    void (*put_runs)(ktz_run_model *model, ktz_sheet_writer *sheet, const uint8_t *bytes,
                     const ktz_run *runs, size_t count);
    /* Decodes up to `count` runs, or until `end`, and returns the place after them; NULL if a run
     * goes past the end. May scribble on 32 bytes after the end. `order` is brought up to date. */
    uint8_t *(*get_runs)(ktz_run_model *model, ktz_sheet_reader *sheet, uint8_t order[256],
                         size_t count, uint8_t *next, const uint8_t *end);
    /* Each takes up one pair's room in the sheet. */
    void (*put_field)(ktz_field_model *model, ktz_sheet_writer *sheet, uint32_t value);
    uint32_t (*get_field)(ktz_field_model *model, ktz_sheet_reader *sheet);
} ktz_model_kernels;

const ktz_model_kernels *ktz_model_kernels_for(ktz_cpu cpu);

#if KTZ_HAVE_AVX2
extern const ktz_model_kernels ktz_model_kernels_avx2;
#endif

#endif
