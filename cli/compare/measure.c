#include "cli/compare/measure.h"

#include "cli/common/message.h"
#include "cli/common/number.h"
#include "cli/common/progress.h"
#include "cli/compare/input.h"
#include "cli/compare/scratch.h"

#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

/* Above this, the default codecs take hours. */
#define LARGE_DATA (1024 * KTZ_MIB)

enum {
    ORIGINAL,
    COMPRESSED,
    RESTORED,
    STAGES
};

typedef struct bench {
    const settings *chosen;
    int files[STAGES];
    uint64_t data_size; /* of all inputs */
    uint64_t progress;  /* each run moves the bar by its input's original size */
} bench;

static bool run_direction(const bench *state, sheet *page, size_t codec, direction way)
{
    const settings *chosen = state->chosen;
    const trial plan = {.codec = &chosen->codecs.members[codec],
                        .way = way,
                        .threads = chosen->threads,
                        .clock = chosen->clock,
                        .original = state->files[ORIGINAL],
                        .from = state->files[way == COMPRESS ? ORIGINAL : COMPRESSED],
                        .to = state->files[way == COMPRESS ? COMPRESSED : RESTORED],
                        .progress_start = state->progress + way * page->input_bytes,
                        .progress_span = page->input_bytes};
    const trial_outcome outcome = trial_run(&plan);
    if (outcome.failure[0] != '\0') {
        cli_error("%s: %s failed to %s: %s", page->name, plan.codec->name,
                  way == COMPRESS ? "compress" : "decompress", outcome.failure);
        return false;
    }
    cost *spent = &page->results[codec].spent[way];
    *spent = (cost){outcome.spent.seconds, ktz_max64(spent->peak_memory, outcome.spent.peak_memory),
                    outcome.spent.threads};
    return true;
}

static bool came_back_whole(const bench *state, const char *input_name, const char *codec_name)
{
    uint64_t offset = 0;
    const int number = scratch_compare(state->files[ORIGINAL], state->files[RESTORED], &offset);
    if (number != 0) {
        return cli_system_error("a temporary file", "cannot read", number);
    }
    if (offset != SCRATCH_SAME) {
        cli_error("%s: %s failed the round trip: what came back differs at offset %" PRIu64,
                  input_name, codec_name, offset);
    }
    return offset == SCRATCH_SAME;
}

/* Leaves this trip's times in the codec's result. */
static void round_trip(const bench *state, sheet *page, size_t codec)
{
    const char *name = state->chosen->codecs.members[codec].name;
    char *label = cli_format("%s on %s", name, page->name);
    cli_progress_label(label);
    free(label);

    result *own = &page->results[codec];
    own->failed = !run_direction(state, page, codec, COMPRESS);
    own->output_bytes = scratch_size(state->files[COMPRESSED]);
    own->failed = own->failed || !run_direction(state, page, codec, DECOMPRESS) ||
                  !came_back_whole(state, page->name, name);
}

/* The codecs take turns, so that a busy spell of the machine does not fall on one alone. */
static void run_codecs(bench *state, sheet *page)
{
    const size_t repeats = state->chosen->repeats;
    double *times = cli_need(calloc(page->count * DIRECTIONS * repeats, sizeof *times));
    for (size_t repeat = 0; repeat < repeats; repeat++) {
        for (size_t codec = 0; codec < page->count; codec++) {
            result *own = &page->results[codec];
            if (!own->failed) {
                round_trip(state, page, codec);
            }
            for (direction way = COMPRESS; way < DIRECTIONS; way++) {
                double *own_times = &times[(codec * DIRECTIONS + way) * repeats];
                own_times[repeat] = own->spent[way].seconds;
                own->spent[way].seconds = median(own_times, repeat + 1);
            }
            state->progress += DIRECTIONS * page->input_bytes;
        }
    }
    free(times);
}

/* Inputs share the sample by their sizes, so that its total stands for all the data. */
static sample sample_of(const bench *state, const input *source)
{
    const uint64_t budget = state->chosen->sample_size;
    if (budget == 0 || budget >= state->data_size) {
        return (sample){0};
    }
    const double share = (double)source->size / (double)state->data_size;
    const uint64_t least = ktz_min64(SAMPLE_LEAST, budget / state->chosen->path_count + 1);
    const uint64_t own = ktz_max64((uint64_t)(share * (double)budget), least);
    return sample_plan(source->size, ktz_min64(own, budget));
}

static bool measure_input(bench *state, const input *source, sheet *page, bool *complete)
{
    const sample plan = sample_of(state, source);
    const int original = state->files[ORIGINAL];
    cli_progress_begin(source->path, source->size);
    if (!input_copy(source, &plan, original, complete)) {
        return false;
    }
    page->kind = source->is_directory ? SHEET_DIRECTORY : SHEET_FILE;
    page->input_bytes = scratch_size(original);
    page->full_bytes = plan.pieces == 0 ? page->input_bytes : source->size;
    const int number = entropy_of_file(original, page->entropy);
    if (number != 0) {
        return cli_system_error("a temporary file", "cannot read", number);
    }
    state->progress = 0;
    cli_progress_begin(source->path,
                       page->input_bytes * page->count * DIRECTIONS * state->chosen->repeats);
    run_codecs(state, page);
    return true;
}

/* Every input is checked before any is measured, so that a slip in a name costs no time. */
static bool survey(bench *state, input *sources)
{
    bool readable = true;
    for (size_t i = 0; i < state->chosen->path_count; i++) {
        cli_progress_begin(state->chosen->paths[i], 0);
        readable = input_survey(&sources[i], state->chosen->paths[i]) && readable;
        state->data_size += sources[i].size;
    }
    if (readable && state->chosen->sample_size == 0 && state->data_size > LARGE_DATA &&
        cli_progress_wanted()) {
        cli_warning("measuring all %s will be slow; --sample=8M answers in about a minute",
                    cli_size_text(state->data_size).text);
    }
    return readable;
}

bool comparison_measure(comparison *outcome, const settings *chosen)
{
    const size_t count = chosen->path_count;
    *outcome = (comparison){.chosen = chosen,
                            .inputs = cli_need(calloc(count, sizeof(sheet))),
                            .total = sheet_new("total", SHEET_TOTAL, chosen->codecs.count),
                            .complete = true};
    bench state = {.chosen = chosen};
    input *sources = cli_need(calloc(count, sizeof *sources));
    bool working = survey(&state, sources);
    for (size_t stage = 0; stage < STAGES; stage++) {
        state.files[stage] = working ? scratch_open() : -1;
        working = state.files[stage] >= 0;
    }
    for (size_t i = 0; i < count; i++) {
        sheet *page = &outcome->inputs[i];
        *page = sheet_new(chosen->paths[i], SHEET_FILE, chosen->codecs.count);
        working = working && measure_input(&state, &sources[i], page, &outcome->complete);
        sheet_add(&outcome->total, page);
        input_close(&sources[i]);
    }
    cli_progress_end();
    for (size_t stage = 0; stage < STAGES && state.files[stage] >= 0; stage++) {
        close(state.files[stage]);
    }
    free(sources);
    for (size_t codec = 0; codec < chosen->codecs.count; codec++) {
        outcome->complete = outcome->complete && !outcome->total.results[codec].failed;
    }
    return working;
}

void comparison_free(comparison *outcome)
{
    for (size_t i = 0; i < outcome->chosen->path_count; i++) {
        free(outcome->inputs[i].results);
    }
    free(outcome->inputs);
    free(outcome->total.results);
}
