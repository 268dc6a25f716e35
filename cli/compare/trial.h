/* Times one run of a codec. Each run has a new process, so the memory it shows is its own. */
#ifndef KTZ_CLI_COMPARE_TRIAL_H
#define KTZ_CLI_COMPARE_TRIAL_H

#include "cli/compare/job.h"

typedef enum timing {
    TIMING_CPU, /* of all threads together */
    TIMING_WALL
} timing;

typedef struct cost {
    double seconds;
    uint64_t peak_memory;
    uint32_t threads; /* 0 for a program that chooses its own */
} cost;

typedef struct trial {
    const contender *codec;
    direction way;
    uint32_t threads;
    timing clock;
    int original;
    int from, to; /* temporary files: all of the first is read, and the second is replaced */
    /* As the run reads through its input, the progress bar goes from `start` on by `span`. */
    uint64_t progress_start, progress_span;
} trial;

typedef struct trial_outcome {
    cost spent;
    char failure[JOB_MESSAGE_SIZE]; /* empty on success */
} trial_outcome;

trial_outcome trial_run(const trial *plan);

#endif
