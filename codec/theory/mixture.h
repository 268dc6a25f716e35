/*
 * The measure P of Trofimov and Khramova, formula (12), for a word that grows letter by letter:
 * the KT probabilities under all Markov orders s, mixed with the weights 6 / (pi^2 (s + 1)^2).
 *
 * An order none of whose contexts has recurred gives the word k^-length. All orders above the
 * longest repeat do, so the infinite sum is a few terms and a tail in closed form.
 */
#ifndef KTZ_THEORY_MIXTURE_H
#define KTZ_THEORY_MIXTURE_H

#include "codec/theory/source.h"

/* Higher orders join the tail. They add less than k^-96 to any word's probability. */
#define THEORY_MAX_ORDER 96

/* value * 2^(-256 * scale). An order can fall behind by more than a double spans, and recover. */
typedef struct theory_ratio {
    double value;
    uint32_t scale;
} theory_ratio;

/* All that differs between a word and its extensions, but for the counts. */
typedef struct theory_word_state {
    size_t length;
    size_t string_count;
    double bits;          /* -log2 P */
    theory_ratio uniform; /* k^-length / P */
    uint32_t live;        /* orders whose present context has occurred before */
    uint32_t opened;      /* orders that have ever been live */
    struct {
        theory_ratio ratio; /* P_s / P */
        uint32_t context;
    } orders[THEORY_MAX_ORDER + 1];
} theory_word_state;

typedef struct theory_mixture {
    uint32_t alphabet;
    double weights[THEORY_MAX_ORDER + 1];
    double tails[THEORY_MAX_ORDER + 2]; /* [s]: the sum of the weights from s on */
    uint8_t *word;
    size_t word_capacity;
    struct theory_string *strings;
    size_t string_capacity;
    theory_word_state state;
} theory_mixture;

/* Starts with the empty word. The alphabet has 2 to THEORY_MAX_ALPHABET letters. */
void theory_mixture_init(theory_mixture *mixture, uint32_t alphabet);
void theory_mixture_reset(theory_mixture *mixture);
void theory_mixture_free(theory_mixture *mixture);

/* P(ua) / P(u) for each letter a. */
void theory_mixture_predict(const theory_mixture *mixture, double *probabilities);

void theory_mixture_append(theory_mixture *mixture, uint8_t letter);

/* Takes back one letter, given the state that was saved just before it was appended. */
void theory_mixture_save(const theory_mixture *mixture, theory_word_state *saved);
void theory_mixture_undo(theory_mixture *mixture, const theory_word_state *saved);

/* Condition (15): whether some letter a has P(ua) < k^-n, so that the word ends in T_n. */
bool theory_mixture_stops(const theory_mixture *mixture, uint32_t n);

/* The order with the largest part in P. */
uint32_t theory_mixture_leading_order(const theory_mixture *mixture);

#endif
