#include "codec/write/settings.h"

#include "codec/base/public_struct.h"
#include "codec/dedup/references.h"
#include "codec/threads/pool.h"
#include "codec/write/levels.h"

/* The default size of stored blocks, which gain nothing from being long. A short block is read
 * within the cache, is quick to seek in, and loses little when it is damaged. */
#define STORED_SEGMENT KTZ_MIB

/* The cell for padding without a codeword's size. Larger ones compress a few percent better, but
 * even the shortest stream takes two. */
#define CELL_DEFAULT (64 * KTZ_KIB)

/* A far block that does not shrink has a descriptor and a table besides its content, and all three
 * must fit in one payload. */
#define FAR_SEGMENT_MAX (KTZ_PAYLOAD_MAX - KTZ_MIB)

#define AUTO_PARITY_PERCENT 1

#define REFUSE(error, ...) KTZ_FAIL(error, KTZ_ERR_USAGE, 0, __VA_ARGS__)

static ktz_status check_ranges(const ktz_options *options, ktz_error *error)
{
    if (options->level > KTZ_LEVEL_MAX) {
        return REFUSE(error, "level must be from 1 to %d", KTZ_LEVEL_MAX);
    }
    if (options->parity > KTZ_PARITY_MAX && options->parity != KTZ_PARITY_AUTO) {
        return REFUSE(error, "parity must be from 1 to %d percent", KTZ_PARITY_MAX);
    }
    if (options->block_size != 0 &&
        (options->block_size < KTZ_SEGMENT_MIN || options->block_size > KTZ_BLOCK_MAX)) {
        return REFUSE(error, "block must be from 512 bytes to 256 MiB");
    }
    if (options->codeword_size != 0 &&
        (options->codeword_size < KTZ_CELL_MIN || options->codeword_size > KTZ_CELL_MAX)) {
        return REFUSE(error, "codeword must be from 512 bytes to 64 MiB");
    }
    if (options->reach != 0 && options->reach != KTZ_NO_REACH &&
        (options->reach < KTZ_REACH_MIN || options->reach > KTZ_REACH_MAX)) {
        return REFUSE(error, "long must be from 1 KiB to 1 TiB");
    }
    if ((uint32_t)options->recompress > KTZ_OFF) {
        return REFUSE(error, "recompress must be KTZ_DEFAULT, KTZ_ON or KTZ_OFF");
    }
    return KTZ_OK;
}

/* Refuses an option that is set although the method does not take it. */
static ktz_status check_method_options(const ktz_options *options, const ktz_method_def *method,
                                       ktz_error *error)
{
    const struct {
        const char *key;
        bool is_set;
        uint32_t flag;
    } rules[] = {
        {"codeword", options->codeword_size != 0, KTZ_TAKES_CODEWORD},
        {"pad", options->pad, KTZ_TAKES_CODEWORD},
        {"block", options->block_size != 0, KTZ_TAKES_BLOCK},
        {"long", options->reach != 0 && options->reach != KTZ_NO_REACH, KTZ_TAKES_LONG},
        {"recompress", options->recompress == KTZ_ON, KTZ_TAKES_RECOMPRESS},
        {"block-bits", options->block_bits != 0, KTZ_TAKES_BLOCK_BITS},
        {"markov-memory", options->markov_memory != 0, KTZ_TAKES_MARKOV},
        {"markov-length", options->markov_length != 0, KTZ_TAKES_MARKOV},
    };
    for (size_t i = 0; i < KTZ_COUNT(rules); i++) {
        if (rules[i].is_set && (method->options & rules[i].flag) == 0) {
            const ktz_method_names others = ktz_method_list(rules[i].flag, true);
            return REFUSE(error, "%s does not apply to method %s: it is for %s", rules[i].key,
                          method->name, others.text);
        }
    }
    return KTZ_OK;
}

/* Level 0 leaves the choice to the method's configure function. */
static ktz_status check_method_level(uint32_t level, const ktz_method_def *method, ktz_error *error)
{
    if (level == 0 || (level >= method->min_level && level <= method->max_level)) {
        return KTZ_OK;
    }
    return method->max_level == 0
               ? REFUSE(error, "method %s has no levels", method->name)
               : REFUSE(error, "method %s has levels %d to %d, not %" PRIu32, method->name,
                        method->min_level, method->max_level, level);
}

/* Options that ask for independent blocks turn far repeats off, unless those are asked for too. */
static uint64_t choose_reach(const ktz_options *options, const ktz_method_def *method, bool sized)
{
    if (options->reach != 0) {
        return options->reach != KTZ_NO_REACH ? options->reach : 0;
    }
    const bool suits = (method->options & KTZ_TAKES_LONG) != 0 && !ktz_method_is_stored(method);
    return suits && !sized ? KTZ_REACH_DEFAULT : 0;
}

/* The same holds for the deflate transform. It is also off by default if the method is not the
 * level's own, since it would undo lz-vf's quick restore. A caller who asks for it gets its full
 * effort. */
static uint32_t choose_deflate_effort(const ktz_options *options, const ktz_settings *settings,
                                      bool sized)
{
    if (options->recompress != KTZ_DEFAULT) {
        return options->recompress == KTZ_ON ? KTZ_DEFLATE_EFFORT_FULL : 0;
    }
    const ktz_level *level = ktz_level_find(settings->params.level);
    return settings->method->id == level->method && !sized ? level->deflate_effort : 0;
}

ktz_status ktz_settings_resolve(ktz_settings *settings, const ktz_options *options,
                                ktz_error *error)
{
    KTZ_TRY(check_ranges(options, error));
    const ktz_level choice =
        options->method == KTZ_METHOD_AUTO
            ? *ktz_level_find(options->level)
            : (ktz_level){.method = options->method, .method_level = options->level};
    const ktz_method_def *method = ktz_method_current(choice.method);
    if (method == NULL) {
        return REFUSE(error, "there is no method number %d", (int)choice.method);
    }
    *settings = (ktz_settings){
        .method = method,
        .params = {.level = choice.method_level,
                   .segment_size = (size_t)options->block_size,
                   .codeword_size = (size_t)options->codeword_size,
                   .block_bits = options->block_bits,
                   .markov_memory = options->markov_memory,
                   .markov_length = options->markov_length},
        .parity = options->parity,
    };
    if (options->parity == KTZ_PARITY_AUTO) {
        /* With cells, even the least parity would fill a whole one. */
        settings->auto_parity = !options->pad;
        settings->parity = settings->auto_parity ? AUTO_PARITY_PERCENT : 0;
    }
    KTZ_TRY(check_method_level(choice.method_level, method, error));
    KTZ_TRY(check_method_options(options, method, error));
    if (options->pad && options->codeword_size == 0) {
        settings->params.codeword_size = CELL_DEFAULT;
    }
    const char *objection =
        ktz_method_is_stored(method) ? NULL : method->configure(&settings->params);
    if (objection != NULL) {
        return REFUSE(error, "%s", objection);
    }
    if (settings->params.segment_size == 0) {
        settings->params.segment_size = STORED_SEGMENT;
    }
    const bool sized = options->block_size != 0 || options->codeword_size != 0 || options->pad;
    settings->reach = choose_reach(options, method, sized);
    if (settings->reach != 0) {
        settings->params.segment_size = ktz_min(settings->params.segment_size, FAR_SEGMENT_MAX);
    }
    const size_t segment = settings->params.segment_size;
    settings->cell = options->pad ? settings->params.codeword_size : 0;
    settings->stored_size = sized || segment <= STORED_SEGMENT ? 0 : STORED_SEGMENT;
    settings->deflate_asked_for = options->recompress == KTZ_ON;
    settings->deflate_effort = choose_deflate_effort(options, settings, sized);
    settings->far_effort = ktz_level_find(settings->params.level)->far;
    settings->fills_codewords =
        method->variable_to_fixed && (sized || 2 * settings->params.codeword_size < segment);
    if (choice.guard_doubt != 0 && !sized) {
        const bool has_stages = settings->reach != 0 || settings->deflate_effort != 0;
        ktz_level_guard_init(&settings->guard, options->level,
                             &(ktz_coder){method, settings->params}, !has_stages);
    }
    /* The limit on a range's sources counts jobs where blocks are small. */
    const size_t least_job = settings->reach != 0 && segment < KTZ_MIB ? 2 * KTZ_MIB : KTZ_JOB_MIN;
    settings->job_size = (least_job + segment - 1) / segment * segment;
    return KTZ_OK;
}

/* The rivals are left the arena that the method would need if one codeword held a whole segment,
 * which is what release 1 needed. */
void ktz_settings_save_memory(ktz_settings *settings)
{
    if (settings->guard.rival_count > 0) {
        ktz_method_params unbroken = settings->params;
        unbroken.codeword_size = unbroken.segment_size;
        ktz_level_guard_shrink(&settings->guard,
                               settings->method->encode_memory(&unbroken, unbroken.segment_size));
    }
}

size_t ktz_settings_longest_block(const ktz_settings *settings)
{
    const size_t codeword = settings->params.codeword_size;
    size_t longest = codeword != 0 ? codeword : settings->params.segment_size;
    for (size_t i = 0; i < settings->guard.rival_count; i++) {
        const ktz_coder *rival = &settings->guard.rivals[i];
        if (!rival->method->variable_to_fixed) {
            longest = ktz_max(longest, rival->params.segment_size);
        }
    }
    return longest;
}

size_t ktz_settings_cell_references(const ktz_settings *settings)
{
    const size_t room = settings->cell - KTZ_HEADER_SIZE - KTZ_DESCRIPTOR_SIZE - KTZ_TABLE_HEAD_MAX;
    return room / 2 / KTZ_REFERENCE_MAX;
}

uint64_t ktz_settings_far_overhead(const ktz_settings *settings, uint64_t size)
{
    /* A reference is no longer than what it replaces, unless the end of a block has cut it. */
    const uint64_t each = KTZ_DESCRIPTOR_SIZE + KTZ_TABLE_HEAD_MAX + 2 * KTZ_REFERENCE_MAX;
    return settings->reach == 0
               ? 0
               : ktz_settings_max_blocks(settings, size) * each + size / KTZ_PIECE * 8;
}

uint64_t ktz_settings_max_blocks(const ktz_settings *settings, uint64_t size)
{
    const uint64_t segments =
        (size + settings->params.segment_size - 1) / settings->params.segment_size;
    /* With far repeats, stored blocks end between pieces, and so may be one piece short. */
    const size_t shortest = settings->stored_size - (settings->reach != 0 ? KTZ_PIECE : 0);
    const uint64_t cuts = settings->stored_size != 0 ? size / shortest : 0;
    if (!settings->method->variable_to_fixed) {
        return segments + cuts;
    }
    if (settings->reach != 0 && settings->cell != 0) {
        /* A cell is full of kept bytes, or of references that average at least 8 bytes. */
        return segments + size / (8 * ktz_settings_cell_references(settings));
    }
    /* Only a segment's last block holds less than a codeword's payload. */
    return segments + cuts + size / (settings->params.codeword_size - KTZ_HEADER_SIZE);
}

ktz_status ktz_options_check(const ktz_options *options, ktz_error *error)
{
    ktz_options own;
    ktz_settings settings;
    KTZ_TRY(ktz_options_import(&own, options, error));
    return ktz_settings_resolve(&settings, &own, error);
}
