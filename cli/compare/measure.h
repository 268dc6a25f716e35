/* Runs every codec on every input. */
#ifndef KTZ_CLI_COMPARE_MEASURE_H
#define KTZ_CLI_COMPARE_MEASURE_H

#include "cli/compare/results.h"
#include "cli/compare/settings.h"

typedef struct comparison {
    const settings *chosen;
    sheet *inputs; /* one for each path */
    sheet total;
    bool complete; /* no codec failed, and nothing was left out of a directory */
} comparison;

/* False, after a message, if there is nothing to report. Call comparison_free in any case. */
bool comparison_measure(comparison *outcome, const settings *chosen);

void comparison_free(comparison *outcome);

#endif
