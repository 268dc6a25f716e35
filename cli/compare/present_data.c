#include "cli/compare/present.h"

#include "cli/compare/advice.h"

#include <archive.h>
#include <stdlib.h>
#include <zstd.h>

#define DIGITS 6

/* Scripts rely on these names and on their order: add new ones at the end. */
static const char *const keys[] = {"input",
                                   "codec",
                                   "input_bytes",
                                   "output_bytes",
                                   "ratio",
                                   "bits_per_byte",
                                   "size_vs_baseline",
                                   "compress_mb_s",
                                   "compress_vs_baseline",
                                   "compress_peak_bytes",
                                   "compress_threads",
                                   "compress_pareto",
                                   "decompress_mb_s",
                                   "decompress_vs_baseline",
                                   "decompress_peak_bytes",
                                   "decompress_threads",
                                   "decompress_pareto",
                                   "entropy_0",
                                   "entropy_1",
                                   "entropy_2",
                                   "kind",
                                   "full_bytes",
                                   "baseline",
                                   "speed_baseline",
                                   "threads",
                                   "repeats",
                                   "clock"};

static void add_table(report *document, const char *key)
{
    report_add_table(document, key, NULL, NULL, 0);
    for (size_t i = 0; i < KTZ_COUNT(keys); i++) {
        report_field(document, keys[i], NULL);
    }
}

static void add_direction(report *document, const settings *chosen, const sheet *page, size_t codec,
                          direction way)
{
    const cost *spent = &page->results[codec].spent[way];
    report_number(document, sheet_speed(page, codec, way), DIGITS);
    report_number(document, sheet_speed_against(page, codec, chosen->speed_baseline, way), DIGITS);
    report_integer(document, spent->peak_memory);
    if (spent->threads != 0) {
        report_integer(document, spent->threads);
    } else {
        report_empty(document);
    }
    report_mark(document, sheet_on_frontier(page, codec, way));
}

static void add_row(report *document, const settings *chosen, const sheet *page, size_t codec)
{
    static const char *const kinds[] = {
        [SHEET_FILE] = "file", [SHEET_DIRECTORY] = "directory", [SHEET_TOTAL] = "total"};
    const contender *members = chosen->codecs.members;
    report_text(document, page->name);
    report_text(document, members[codec].name);
    report_integer(document, page->input_bytes);
    report_integer(document, page->results[codec].output_bytes);
    report_number(document, sheet_ratio(page, codec), DIGITS);
    report_number(document, sheet_bits_per_byte(page, codec), DIGITS);
    report_number(document, sheet_size_against(page, codec, chosen->baseline), DIGITS);
    add_direction(document, chosen, page, codec, COMPRESS);
    add_direction(document, chosen, page, codec, DECOMPRESS);
    for (size_t order = 0; order < ENTROPY_ORDERS; order++) {
        report_number(document, page->entropy[order], DIGITS);
    }
    report_text(document, kinds[page->kind]);
    report_integer(document, page->full_bytes);
    report_text(document, members[chosen->baseline].name);
    report_text(document, members[chosen->speed_baseline].name);
    report_integer(document, chosen->threads);
    report_integer(document, chosen->repeats);
    report_text(document, chosen->clock == TIMING_CPU ? "cpu" : "wall");
}

static void add_sheet(report *document, const settings *chosen, const sheet *page)
{
    for (size_t codec = 0; codec < page->count; codec++) {
        if (!page->results[codec].failed) {
            add_row(document, chosen, page, codec);
        }
    }
}

static void add_results(report *document, const comparison *outcome)
{
    add_table(document, "results");
    for (size_t i = 0; i < outcome->chosen->path_count && !outcome->chosen->total_only; i++) {
        add_sheet(document, outcome->chosen, &outcome->inputs[i]);
    }
}

report *present_as_csv(const comparison *outcome)
{
    report *document = report_new();
    add_results(document, outcome);
    if (outcome->chosen->path_count > 1 || outcome->chosen->total_only) {
        add_sheet(document, outcome->chosen, &outcome->total);
    }
    return document;
}

static void add_versions(report *document)
{
    report_add_record(document, "versions", NULL);
    report_field(document, "ktz", NULL);
    report_text(document, ktz_version());
    report_field(document, "zstd", NULL);
    report_text(document, ZSTD_versionString());
    report_field(document, "libarchive", NULL);
    report_text(document, archive_version_details());
}

static void add_failures(report *document, const comparison *outcome)
{
    static const report_column columns[] = {{"input", NULL}, {"codec", NULL}};
    report_add_table(document, "failures", NULL, columns, KTZ_COUNT(columns));
    for (size_t i = 0; i < outcome->chosen->path_count; i++) {
        const sheet *page = &outcome->inputs[i];
        for (size_t codec = 0; codec < page->count; codec++) {
            if (page->results[codec].failed) {
                report_text(document, page->name);
                report_text(document, outcome->chosen->codecs.members[codec].name);
            }
        }
    }
}

report *present_as_json(const comparison *outcome)
{
    const settings *chosen = outcome->chosen;
    report *document = report_new();
    add_versions(document);
    add_results(document, outcome);
    add_table(document, "totals");
    add_sheet(document, chosen, &outcome->total);
    add_failures(document, outcome);
    char *advice = advice_for(&outcome->total, &chosen->codecs, chosen->baseline);
    report_add_note(document, "advice", "%s", advice);
    free(advice);
    return document;
}
