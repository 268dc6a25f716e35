#include "codec/write/level_guard.h"

#include "codec/analyze/incompressible.h"
#include "codec/base/error.h"
#include "codec/format/frame.h"
#include "codec/write/levels.h"

/* Up to this size, every rival is tried on the whole segment. */
#define SMALL_SEGMENT (256 * KTZ_KIB)

/* The sample is a 128th of the segment, or at least 8 slices, which are evenly spaced. They
 * start and end at multiples of 48 bytes, so that most arrays keep their columns in line. */
#define SLICE_UNIT ((size_t)48)
#define SLICE (340 * SLICE_UNIT)
#define SLICES_MIN 8
#define SAMPLE_DIVISOR 128

/* No level below 7 has larger blocks than this. A rival's shrink in these steps. */
#define RIVAL_BLOCK_MAX (32 * KTZ_MIB)
#define BLOCK_STEP (256 * KTZ_KIB)

/* Ratios are in thousandths. */
enum {
    ONE = 1000,
    /* A rival must beat the level's own method by this much, since its blocks are no codewords. */
    WINNING_RATIO = 992,
    /* The lower levels of a method are tried if its highest comes within this of the best. */
    CLOSE_RATIO = 1030,
    /* Data that shrinks no further than this is noise to every method. */
    NOISE_RATIO = 985,
    /* Data that shrinks further than this is made of counters or the like. */
    ERRATIC_RATIO = 40,
    /* If a rival takes less than this of what the sample foretold, the sample is a poor guide. */
    SURPRISE_RATIO = 750,

    /* The margin of doubt is smaller for words, and for another level of the same method. On
     * erratic data, such a level has a fixed margin, and the other methods are always tried. */
    WORDS_DIVISOR = 2,
    SAME_METHOD_DIVISOR = 6,
    ERRATIC_MARGIN = 100,
    /* Prose has a scaling above this. Words with a lower one repeat whole phrases. */
    WORDS_SCALING = 650,
    /* A lower scaling than this shows a large dictionary, and the margin then grows steeply. */
    DICTIONARY_SCALING = 500
};

/* What a sample says about its segment. */
typedef struct sample {
    const uint8_t *data;
    size_t size;
    size_t coded_size; /* by the level's own method */
    /* What a byte costs in the whole segment, relative to its cost in the sample. The lower this
     * is, the more the result owes to distant context, which the sample cannot show. */
    uint64_t scaling;
    bool is_words;   /* text with few digits, on which the sample is a good guide */
    bool is_erratic; /* mostly digits, very redundant or surprising: the sample is a poor guide */
    bool is_noise;   /* the level's own method gained almost nothing on the segment */
} sample;

typedef struct trial {
    ktz_worker_env *env;
    uint8_t *scratch;
    size_t scratch_size;
    size_t arena_size; /* the most that the writer has allowed for */
} trial;

static size_t arena_for(const ktz_coder *coder)
{
    return coder->method->encode_memory(&coder->params, coder->params.segment_size);
}

void ktz_level_guard_init(ktz_level_guard *guard, uint32_t level, const ktz_coder *own,
                          bool for_release_1)
{
    *guard = (ktz_level_guard){.own = *own, .doubt = ktz_level_find(level)->guard_doubt};
    while (--level > 0) {
        const ktz_level *lower = ktz_level_find(level);
        if (for_release_1 && lower->method == KTZ_METHOD_LZ_VF) {
            continue;
        }
        ktz_coder rival = {ktz_method_current(lower->method), own->params};
        rival.params.level = lower->method_level;
        if (!rival.method->variable_to_fixed) {
            rival.params.segment_size = ktz_min(rival.params.segment_size, RIVAL_BLOCK_MAX);
        }
        guard->rivals[guard->rival_count++] = rival;
    }
}

void ktz_level_guard_shrink(ktz_level_guard *guard, size_t arena_size)
{
    for (size_t i = 0; i < guard->rival_count; i++) {
        ktz_coder *rival = &guard->rivals[i];
        while (arena_for(rival) > arena_size && rival->params.segment_size > BLOCK_STEP) {
            rival->params.segment_size -= BLOCK_STEP;
        }
    }
}

size_t ktz_level_guard_arena(const ktz_level_guard *guard)
{
    size_t most = guard->rival_count > 0 ? arena_for(&guard->own) : 0;
    for (size_t i = 0; i < guard->rival_count; i++) {
        most = ktz_max(most, arena_for(&guard->rivals[i]));
    }
    return most;
}

/* Whether a payload of `size` bytes fits in the arena, beside what the coder needs to make it. */
static bool fits_in_arena(const trial *run, const ktz_coder *coder, size_t size)
{
    const size_t length = ktz_min(size, coder->params.segment_size);
    return coder->method->encode_memory(&coder->params, length) +
               ktz_arena_cost(length + KTZ_CELL_MIN) <=
           run->arena_size;
}

/* Encodes one block, only to learn its size. */
static ktz_status encode_block(const trial *run, const ktz_coder *coder, const uint8_t *data,
                               size_t size, size_t codeword, ktz_encoded *encoded)
{
    const size_t capacity = ktz_min(size + KTZ_CELL_MIN, codeword);
    if (capacity <= run->scratch_size || !fits_in_arena(run, coder, size)) {
        return ktz_coder_encode(coder, run->env, data, size, run->scratch,
                                ktz_min(capacity, run->scratch_size), encoded);
    }
    ktz_arena *arena = &run->env->arena;
    if (!ktz_arena_reserve(arena, coder->method->encode_memory(&coder->params, size) +
                                      ktz_arena_cost(capacity))) {
        return KTZ_ERR_MEMORY;
    }
    return coder->method->encode(run->env, &coder->params, data, size,
                                 ktz_arena_take(arena, capacity), capacity, encoded);
}

/* Sets *coded_size to what a coder's blocks would take, if none holds more than `block_size`. */
static ktz_status measure(const trial *run, const ktz_coder *coder, const uint8_t *data,
                          size_t size, size_t block_size, size_t *coded_size)
{
    const size_t codeword =
        coder->method->variable_to_fixed ? coder->params.codeword_size - KTZ_HEADER_SIZE : SIZE_MAX;
    *coded_size = 0;
    for (size_t done = 0; done < size;) {
        const size_t length = ktz_min(size - done, ktz_min(block_size, coder->params.segment_size));
        ktz_encoded encoded = {0};
        KTZ_TRY(encode_block(run, coder, data + done, length, codeword, &encoded));
        if (encoded.written >= encoded.consumed) {
            encoded.consumed = encoded.written = ktz_min(length, codeword);
        }
        done += encoded.consumed;
        *coded_size += KTZ_HEADER_SIZE + encoded.written;
    }
    return KTZ_OK;
}

/* Gathers the sample at the end of the scratch space, shortens that space, and encodes the sample
 * with the level's own method. */
static ktz_status take_sample(trial *run, const ktz_coder *own, const ktz_guarded_segment *segment,
                              size_t slices, sample *result)
{
    const size_t size = slices * SLICE;
    const size_t spacing = segment->size / slices;
    run->scratch_size -= size;
    uint8_t *data = run->scratch + run->scratch_size;
    for (size_t i = 0; i < slices; i++) {
        const size_t start = (i * spacing + (spacing - SLICE) / 2) / SLICE_UNIT * SLICE_UNIT;
        memcpy(data + i * SLICE, segment->data + start, SLICE);
    }
    size_t digits = 0;
    size_t controls = 0;
    for (size_t i = 0; i < size; i++) {
        digits += (uint8_t)(data[i] - '0') < 10;
        controls += data[i] < '\t';
    }
    size_t coded_size = 0;
    KTZ_TRY(measure(run, own, data, size, SIZE_MAX, &coded_size));
    const uint64_t whole = (uint64_t)segment->coded_size * ONE;
    const bool is_words = 16 * digits < size && 256 * controls < size;
    const bool is_erratic = size < 2 * digits || whole / segment->size < ERRATIC_RATIO;
    *result = (sample){.data = data,
                       .size = size,
                       .coded_size = coded_size,
                       .scaling = whole / coded_size * size / segment->size,
                       .is_words = is_words,
                       .is_erratic = is_erratic,
                       .is_noise = whole / segment->size >= NOISE_RATIO};
    return KTZ_OK;
}

/* Whether a rival that took `rival_size` bytes for the sample might win on the whole segment. The
 * more the segment gains from distant context, the further behind on the sample the rival may be.
 */
static bool is_in_doubt(const ktz_level_guard *guard, const sample *probe, size_t rival_size,
                        bool same_method)
{
    if (probe->is_noise && (uint64_t)rival_size * ONE >= (uint64_t)probe->size * NOISE_RATIO) {
        return false;
    }
    /* If a byte costs more in the segment, the excess lies in regions that the sample missed. */
    const uint64_t scaling = probe->scaling;
    uint64_t margin =
        scaling <= ONE ? guard->doubt * (ONE - scaling) / ONE : (scaling - ONE) * ONE / scaling;
    if (probe->is_erratic) {
        margin = same_method ? ERRATIC_MARGIN : ONE;
    } else if (same_method) {
        margin /= SAME_METHOD_DIVISOR;
    } else if (scaling < DICTIONARY_SCALING) {
        margin += DICTIONARY_SCALING - scaling;
    } else if (probe->is_words && scaling >= WORDS_SCALING) {
        margin /= WORDS_DIVISOR;
    }
    return (uint64_t)probe->coded_size * ONE >= rival_size * (ONE - margin);
}

/* The search for the best rival. */
typedef struct contest {
    const ktz_level_guard *guard;
    trial *run;
    const ktz_guarded_segment *segment;
    sample probe; /* if one is taken */
    uint64_t to_beat;
    const ktz_coder *winner;
} contest;

static ktz_status measure_sample(const contest *state, const ktz_coder *rival, size_t *size)
{
    return measure(state->run, rival, state->probe.data, state->probe.size, SIZE_MAX, size);
}

static ktz_status try_rival(contest *state, const ktz_coder *rival, size_t *size)
{
    /* Each payload must fit in the scratch space or in the arena. A winner's fit in the first if
     * the level's own would. Failing both, the trial has smaller blocks than the rival would get.
     */
    const ktz_guarded_segment *segment = state->segment;
    const size_t room = state->run->scratch_size;
    const bool fits = room > segment->coded_size || fits_in_arena(state->run, rival, segment->size);
    KTZ_TRY(measure(state->run, rival, segment->data, segment->size, fits ? SIZE_MAX : room, size));
    if (*size < state->to_beat) {
        state->to_beat = *size;
        state->winner = rival;
    }
    return KTZ_OK;
}

/* Tries `count` levels of one method, or those of them that have a chance. The first is the
 * highest, and stands for the others unless it comes close to winning. */
static ktz_status try_family(contest *state, const ktz_coder *rivals, size_t count)
{
    size_t first_on_sample = 0;
    KTZ_TRY(measure_sample(state, rivals, &first_on_sample));
    if (!is_in_doubt(state->guard, &state->probe, first_on_sample,
                     rivals->method == state->guard->own.method)) {
        return KTZ_OK;
    }
    size_t size = 0;
    KTZ_TRY(try_rival(state, rivals, &size));
    if ((uint64_t)size * ONE > state->to_beat * CLOSE_RATIO) {
        return KTZ_OK;
    }
    const uint64_t expected =
        (uint64_t)state->segment->coded_size * first_on_sample / state->probe.coded_size;
    state->probe.is_erratic |= (uint64_t)size * ONE < expected * SURPRISE_RATIO;
    for (size_t i = 1; i < count; i++) {
        KTZ_TRY(measure_sample(state, &rivals[i], &size));
        if (state->probe.is_erratic ||
            (uint64_t)size * ONE < (uint64_t)first_on_sample * WINNING_RATIO) {
            KTZ_TRY(try_rival(state, &rivals[i], &size));
        }
    }
    return KTZ_OK;
}

/* Each lower level of the level's own method is a family by itself, since it has another model. */
static size_t family_size(const ktz_level_guard *guard, size_t first)
{
    const ktz_method_def *method = guard->rivals[first].method;
    size_t end = first + 1;
    while (method != guard->own.method && end < guard->rival_count &&
           guard->rivals[end].method == method) {
        end++;
    }
    return end - first;
}

static ktz_status try_by_sample(contest *state, size_t slices)
{
    const ktz_level_guard *guard = state->guard;
    KTZ_TRY(take_sample(state->run, &guard->own, state->segment, slices, &state->probe));
    for (size_t i = 0; i < guard->rival_count; i += family_size(guard, i)) {
        KTZ_TRY(try_family(state, &guard->rivals[i], family_size(guard, i)));
    }
    return KTZ_OK;
}

/* Hashes and keys that recur far apart are noise in any sample, and too short for the far stage.
 * Only lz-vf finds them. */
static ktz_status try_on_noise(contest *state)
{
    if (!ktz_noise_recurs(state->segment->data, state->segment->size)) {
        return KTZ_OK;
    }
    for (size_t i = 0, size = 0; i < state->guard->rival_count; i++) {
        const ktz_coder *rival = &state->guard->rivals[i];
        if (rival->method->id == KTZ_METHOD_LZ_VF &&
            fits_in_arena(state->run, rival, state->segment->size)) {
            return try_rival(state, rival, &size);
        }
    }
    return KTZ_OK;
}

ktz_status ktz_level_guard_choose(const ktz_level_guard *guard, ktz_worker_env *env,
                                  const ktz_guarded_segment *segment, const ktz_coder **winner)
{
    *winner = NULL;
    if (segment->size == 0) {
        return KTZ_OK; /* it is all references */
    }
    trial run = {env, segment->scratch, segment->scratch_size, ktz_level_guard_arena(guard)};
    contest state = {.guard = guard,
                     .run = &run,
                     .segment = segment,
                     .to_beat = (uint64_t)segment->coded_size * WINNING_RATIO / ONE};
    if (segment->size <= SMALL_SEGMENT) {
        for (size_t i = 0, size = 0; i < guard->rival_count; i++) {
            KTZ_TRY(try_rival(&state, &guard->rivals[i], &size));
        }
    } else {
        /* Only the payloads of noise fill the job's output so far that a sample has no room. */
        const size_t slices = ktz_max(segment->size / SAMPLE_DIVISOR / SLICE, SLICES_MIN);
        const bool has_room = run.scratch_size >= 2 * slices * SLICE;
        if (has_room) {
            KTZ_TRY(try_by_sample(&state, slices));
        }
        if (state.winner == NULL && (!has_room || state.probe.is_noise)) {
            KTZ_TRY(try_on_noise(&state));
        }
    }
    *winner = state.winner;
    return KTZ_OK;
}
