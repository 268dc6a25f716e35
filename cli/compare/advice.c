#include "cli/compare/advice.h"

#include "cli/common/message.h"
#include "cli/common/number.h"

#include <math.h>
#include <stdlib.h>

#define NOBODY SIZE_MAX
/* Data that no codec shrinks by this share is not worth any codec's time. */
#define LEAST_USEFUL_SAVING 0.02
/* Smaller differences are not worth a mention, or are lost in the timing's noise. */
#define LEAST_SIZE_DIFFERENCE 0.01
#define LEAST_SPEED_FACTOR 1.1

static size_t smallest_of(const sheet *page)
{
    size_t best = NOBODY;
    for (size_t i = 0; i < page->count; i++) {
        const result *next = &page->results[i];
        if (!next->failed &&
            (best == NOBODY || next->output_bytes < page->results[best].output_bytes)) {
            best = i;
        }
    }
    return best;
}

/* The fastest to compress among those no larger than `limit`, which some working codec meets. */
static size_t fastest_within(const sheet *page, uint64_t limit)
{
    size_t best = NOBODY;
    for (size_t i = 0; i < page->count; i++) {
        const result *next = &page->results[i];
        if (!next->failed && next->output_bytes <= limit &&
            (best == NOBODY ||
             next->spent[COMPRESS].seconds < page->results[best].spent[COMPRESS].seconds)) {
            best = i;
        }
    }
    return best;
}

static cli_text speed_phrase(double factor)
{
    cli_text phrase = {"about as fast"};
    const double times = fmax(factor, 1 / factor);
    if (times >= LEAST_SPEED_FACTOR) {
        snprintf(phrase.text, sizeof phrase.text, "%.*f times %s",
                 times<10, times, factor> 1 ? "as fast" : "as slowly");
    }
    return phrase;
}

static cli_text size_phrase(double share)
{
    cli_text phrase = {"as small as"};
    if (1 - share >= LEAST_SIZE_DIFFERENCE) {
        snprintf(phrase.text, sizeof phrase.text, "%.0f%% smaller than", 100 * (1 - share));
    }
    return phrase;
}

static char *reason_for(const sheet *page, const roster *codecs, size_t pick, size_t baseline)
{
    if (pick == baseline) {
        return cli_format("nothing else is as small and compresses faster");
    }
    return cli_format("it is %s %s, compresses %s and decompresses %s",
                      size_phrase(sheet_size_against(page, pick, baseline)).text,
                      codecs->members[baseline].name,
                      speed_phrase(sheet_speed_against(page, pick, baseline, COMPRESS)).text,
                      speed_phrase(sheet_speed_against(page, pick, baseline, DECOMPRESS)).text);
}

static char *alternative_to(const sheet *page, const roster *codecs, size_t pick, size_t smallest)
{
    const double saving = 1 - sheet_size_against(page, smallest, pick);
    if (saving >= LEAST_SIZE_DIFFERENCE) {
        return cli_format("; if only size counts, %s saves another %.0f%% and compresses %s",
                          codecs->members[smallest].name, 100 * saving,
                          speed_phrase(sheet_speed_against(page, smallest, pick, COMPRESS)).text);
    }
    return cli_format("%s", "");
}

char *advice_for(const sheet *total, const roster *codecs, size_t baseline)
{
    const size_t smallest = smallest_of(total);
    if (smallest == NOBODY) {
        return cli_format("No codec passed, so there is nothing to pick.");
    }
    if (total->input_bytes == 0) {
        return cli_format("There is no data, so there is nothing to pick.");
    }
    if ((double)total->results[smallest].output_bytes >
        (1 - LEAST_USEFUL_SAVING) * (double)total->input_bytes) {
        return cli_format("No codec saves even %.0f%% on this data, so store it as it is, or pick "
                          "%s, the fastest.",
                          100 * LEAST_USEFUL_SAVING,
                          codecs->members[fastest_within(total, UINT64_MAX)].name);
    }
    baseline = total->results[baseline].failed ? smallest : baseline;
    const size_t pick = fastest_within(total, total->results[baseline].output_bytes);
    char *reason = reason_for(total, codecs, pick, baseline);
    char *alternative = alternative_to(total, codecs, pick, smallest);
    char *sentence = cli_format("For this data, pick %s: %s%s.", codecs->members[pick].name, reason,
                                alternative);
    free(reason);
    free(alternative);
    return sentence;
}
