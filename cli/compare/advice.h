/* The closing sentence: which codec to pick for this data. */
#ifndef KTZ_CLI_COMPARE_ADVICE_H
#define KTZ_CLI_COMPARE_ADVICE_H

#include "cli/compare/results.h"

/* The pick is the fastest to compress among those no larger than the baseline. No codec is
 * favoured for its name. Free the sentence. */
char *advice_for(const sheet *total, const roster *codecs, size_t baseline);

#endif
