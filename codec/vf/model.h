/*
 * The state of the tuned measure. docs/format-vf.md describes it as a whole.
 *
 * A letter is coded as two nibbles, and a nibble as four binary decisions down a tree of 15 nodes.
 * Everything that is known about a nibble is a row with a lane for each node, so that all nodes are
 * predicted at once. Predictions are logits, ln(p(1) / p(0)).
 */
#ifndef KTZ_VF_MODEL_H
#define KTZ_VF_MODEL_H

#include "codec/base/arena.h"
#include "codec/vf/coder.h"
#include "codec/vf/profiles.h"

#include <stdalign.h>

/* The longest phrase, and the bits that a position in it takes. */
#define VF_POSITION_BITS 26
#define VF_PHRASE_MAX ((size_t)1 << VF_POSITION_BITS)

enum {
    VF_LANES = 16, /* node n has the children 2n and 2n + 1; the root is 1, and lane 0 is spare */
    VF_GUESSES = VF_FOLLOWERS + 1,
    VF_INPUTS_MAX = 2 * VF_CONTEXTS_MAX + VF_GUESSES,
    VF_BUCKET_STATES = 32,
    VF_GUESS_STATES = 64,
    VF_NIBBLE_PLACES = 17, /* the high nibble, or the low one after each high one */
    VF_SELECTORS_MAX = 4,
    VF_SELECTIONS = 256,   /* weight sets of all selectors together */
    VF_SQUASH_SIZE = 4096, /* logits from -16 to 16, in 128ths */
    VF_STRANDS_MAX = 8,
    VF_SIGNAL_TAPS = 12,
    VF_CHANNELS_MAX = 16,
    VF_NUMBER_RULES = 3
};

typedef struct vf_row {
    alignas(32) int16_t lane[VF_LANES];
} vf_row;

/* How a span of modelled bytes is read. Distances are in bytes. */
typedef struct vf_layout {
    vf_profile profile;
    uint32_t stride;      /* between records, or the rows of a signal; 0 for a signal with none */
    uint32_t sample_size; /* signals: 1 or 2 */
    uint32_t channels;    /* signals: 1 to VF_CHANNELS_MAX */
    uint32_t offset;      /* signals: what the position of a sample leaves, divided by its size */
    bool big_endian;      /* signals */
} vf_layout;

/* An input's weight is the sum of one row chosen by its own state, and one for each selector. */
typedef struct vf_weights {
    vf_row *by_bucket; /* [half][context][VF_BUCKET_STATES][input of the context] */
    vf_row *by_guess;  /* [half][guess][VF_GUESS_STATES] */
    vf_row *selected;  /* [VF_SELECTIONS][input] */
    uint32_t letters;  /* mixed so far */
    int32_t rate;
    bool ready; /* rows are set up at first use, which keeps small inputs quick */
} vf_weights;

/* A nibble between its prediction and the learning from it. */
typedef struct vf_nibble {
    vf_row inputs[VF_INPUTS_MAX];
    vf_row logits;        /* in 2048ths */
    vf_row probabilities; /* of the nodes on its path */
    vf_row *own_weights[VF_CONTEXTS_MAX + VF_GUESSES];
    vf_row *selected_weights[VF_SELECTORS_MAX];
    const vf_row *found[VF_CONTEXTS_MAX];
    vf_row *buckets[VF_CONTEXTS_MAX];
    uint16_t checks[VF_CONTEXTS_MAX];
    uint8_t tags[VF_CONTEXTS_MAX]; /* as they were found */
    uint32_t guesses;
    uint32_t value;
    int32_t rate;
    bool pending;
} vf_nibble;

/* Follows an earlier place where the same bytes came, in the hope that they go on alike. */
typedef struct vf_follower {
    uint32_t *line; /* the 16 places among which the next byte chooses */
    uint64_t hash;  /* of the last bytes */
    uint32_t check;
    uint32_t candidate; /* a place to be compared once its bytes have arrived; 0 for none */
    uint32_t source;    /* of the byte expected next; 0 for none */
    uint32_t length;    /* bytes that have agreed */
    uint32_t misses;    /* a bit for each recent byte */
    bool same_targets;  /* x86: the source names the same addresses, and not the same distances */
} vf_follower;

/* A letter that something expects, and how far it can be trusted: a state of 0 expects nothing. */
typedef struct vf_guess {
    uint32_t letter;
    uint32_t state;
} vf_guess;

typedef struct vf_text {
    uint32_t line_start, previous_line_start;
    uint32_t field_above; /* the place in the previous line that is at the same point of a field */
    uint32_t fields;      /* delimiters so far in this line */
    uint64_t brackets;    /* a stack of bytes */
    uint32_t last_class;
} vf_text;

typedef enum vf_x86_part {
    X86_OPCODE,
    X86_VEX,
    X86_MODRM,
    X86_SIB,
    X86_OPERANDS
} vf_x86_part;

/* The instruction being read. */
typedef struct vf_x86 {
    vf_x86_part part;      /* that the next byte belongs to */
    uint32_t map;          /* of opcodes: 0, or 1 to 3 after an escape */
    uint32_t opcode;       /* with its prefixes and its ModRM byte */
    uint32_t bytes;        /* a hash of all so far */
    uint32_t displacement; /* bytes of it still to come, or of a VEX prefix */
    uint32_t value;        /* bytes of the immediate value still to come */
    bool short_values;     /* it has the operand-size prefix */
    bool distance_next;
} vf_x86;

typedef struct vf_signal {
    uint32_t distances[VF_SIGNAL_TAPS];
    int32_t weights[VF_CHANNELS_MAX][VF_SIGNAL_TAPS]; /* for each channel, in 65536ths */
    int32_t taps[VF_SIGNAL_TAPS];
    uint32_t mean_error[VF_CHANNELS_MAX]; /* in 16ths */
    uint32_t channel;
} vf_signal;

typedef struct vf_numbers {
    uint8_t expected[VF_NUMBER_RULES];
    uint8_t hits[256][VF_NUMBER_RULES]; /* by column: a bit for each recent record */
} vf_numbers;

/* A logistic regression whose terms are table entries, each a logit in 2048ths. */
typedef struct vf_gate {
    int16_t *terms[3];
    int32_t logit;
    uint32_t probability; /* that `letter` is right */
    uint32_t letter;
    uint32_t trust; /* 0 without a letter, 1 if it is known to be wrong, and else 2 to 15 */
} vf_gate;

/* An address or a sample, which is coded as its letters, highest first. */
typedef struct vf_value {
    uint32_t size; /* 0 while a plain byte is being coded */
    uint32_t left;
    uint32_t coded;
    uint32_t actual; /* for an encoder */
    uint32_t expected[VF_FOLLOWERS];
} vf_value;

/* A place at which the phrase is being coded. Strands share what the model has learnt, and take
 * turns, so that each works while the others wait for memory. */
typedef struct vf_strand {
    vf_nibble nibble;
    uint8_t *data; /* the model's */
    uint32_t position;
    uint32_t end; /* of the span, which may lie past the phrase's */
    vf_layout layout;
    uint32_t column; /* in the record */

    vf_profile profile; /* of the letter being coded */
    uint32_t letter;
    uint32_t situation; /* below 32 */
    uint32_t lines[VF_CONTEXTS_MAX];
    uint32_t checks[VF_CONTEXTS_MAX];
    vf_gate gate;
    vf_value value;

    uint64_t recent; /* the last 8 letters, the newest lowest */
    uint32_t features[VF_FEATURES];
    vf_guess guesses[VF_GUESSES];
    vf_follower followers[VF_FOLLOWERS];
    vf_text text;
    vf_x86 x86;
    vf_signal signal;
    vf_numbers numbers;
    uint32_t after_one[256]; /* the letters that came after each letter */
} vf_strand;

typedef struct vf_model {
    vf_coder coder;
    uint32_t level;
    const uint8_t *input; /* for an encoder */
    /* The phrase as far as it is coded. Within a braid, what is not yet coded is zeros. */
    uint8_t *data;
    uint32_t size;
    uint32_t braid_end; /* 0 outside a braid */

    vf_row *buckets; /* two to a cache line */
    uint32_t lines;
    uint32_t dice;
    uint32_t *places[VF_FOLLOWERS]; /* by hash: a position, under a 6-bit check */
    uint32_t place_shift;
    uint32_t small_mask; /* of the next two tables */
    uint32_t *after_two; /* the letters that came after each pair, by hash */
    int16_t *gate_hashed;
    vf_weights weights[VF_PROFILES];
    vf_row blank;           /* stands for a bucket that was not found */
    vf_row paths[VF_LANES]; /* for each nibble: 1 or -1 at its nodes, as it takes the 1 or the 0 */
    vf_row hints[VF_LANES + 1]; /* the same as an input, and last a row of zeros */
    vf_row runs[VF_LANES + 1];
    int16_t gate_by_state[2 * VF_GUESS_STATES * VF_GUESS_STATES];
    uint16_t address_odds[512];       /* x86: that an opcode is followed by an address */
    uint8_t next_tags[VF_LANES][256]; /* by the nibble that came, and the low byte of a tag */
    uint8_t length_steps[256];
    uint16_t squash[VF_SQUASH_SIZE];
    vf_strand strands[VF_STRANDS_MAX];
} vf_model;

KTZ_INLINE int32_t vf_clamp(int32_t value, int32_t least, int32_t most)
{
    return value < least ? least : value > most ? most : value;
}

/* The probability of a 1, for the phrase cutter, from a logit in 2048ths. */
KTZ_INLINE uint32_t vf_squash(const vf_model *model, int16_t logit)
{
    return model->squash[VF_SQUASH_SIZE / 2 + (logit >> 4)];
}

#define VF_MULTIPLIER UINT64_C(0x9E3779B97F4A7C15)

KTZ_INLINE uint32_t vf_hash(uint32_t hash, uint32_t value)
{
    return (uint32_t)((((uint64_t)hash << 32 | hash) + value + 1) * VF_MULTIPLIER >> 32);
}

/* Arena bytes for a model whose tables suit 2^scale modelled bytes. Bounded for any scale. */
size_t ktz_vf_model_memory(uint32_t level, uint32_t scale);

/* A model that knows nothing, or NULL if the arena is too small. The caller sets data and coder. */
vf_model *ktz_vf_model_new(ktz_arena *arena, uint32_t level, uint32_t scale);

/* Makes a strand ready for a span. `distance` is that of a repeat just before it, or 0. */
void ktz_vf_model_begin(vf_model *model, vf_strand *strand, const vf_layout *layout, size_t start,
                        size_t end, uint32_t distance);

/* Codes a letter from each strand in turn, `turns` times, or until one of them reaches the end of
 * its span or of the phrase, or the codeword fills. */
void ktz_vf_code_plain(vf_model *model, vf_strand *const *strands, size_t count, size_t turns);
void ktz_vf_code_avx2(vf_model *model, vf_strand *const *strands, size_t count, size_t turns);

#endif
