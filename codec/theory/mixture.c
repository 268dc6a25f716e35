#include "codec/theory/mixture.h"

#include <math.h>

#define SCALE_STEP 0x1p256

/* A word of one letter has the probability 1/k exactly, which rounding must not turn into less. */
#define TIE_BITS 1e-12

/* A string of the word, in a trie whose root is string 0. One that has occurred only once has no
 * extensions yet: `end` finds its one extension if it recurs. */
typedef struct theory_string {
    uint32_t count;
    uint32_t end; /* the place after its first occurrence */
    uint32_t parent, first_child, next_sibling;
    uint8_t letter;
} theory_string;

void theory_mixture_init(theory_mixture *mixture, uint32_t alphabet)
{
    *mixture = (theory_mixture){.alphabet = alphabet, .tails = {1}};
    for (size_t s = 0; s <= THEORY_MAX_ORDER; s++) {
        mixture->weights[s] = 6 / (M_PI * M_PI * (double)((s + 1) * (s + 1)));
        mixture->tails[s + 1] = mixture->tails[s] - mixture->weights[s];
    }
    mixture->strings = theory_grow(NULL, &mixture->string_capacity, 1, sizeof(theory_string));
    theory_mixture_reset(mixture);
}

void theory_mixture_reset(theory_mixture *mixture)
{
    theory_word_state *state = &mixture->state;
    mixture->strings[0] = (theory_string){.count = 1};
    state->length = 0;
    state->bits = 0;
    state->string_count = state->live = state->opened = 1;
    state->uniform = state->orders[0].ratio = (theory_ratio){.value = 1};
    state->orders[0].context = 0;
}

void theory_mixture_free(theory_mixture *mixture)
{
    free(mixture->word);
    free(mixture->strings);
}

static double plain(theory_ratio ratio)
{
    return ratio.scale == 0 ? ratio.value : 0;
}

static void multiply(theory_ratio *ratio, double factor)
{
    ratio->value *= factor;
    if (ratio->value < 1 / SCALE_STEP) {
        *ratio = (theory_ratio){ratio->value * SCALE_STEP, ratio->scale + 1};
    } else if (ratio->value > 1 && ratio->scale > 0) {
        *ratio = (theory_ratio){ratio->value / SCALE_STEP, ratio->scale - 1};
    }
}

/* An order's part in P. */
static double part_of(const theory_mixture *mixture, size_t order)
{
    return mixture->weights[order] * plain(mixture->state.orders[order].ratio);
}

static double part_of_tail(const theory_mixture *mixture)
{
    return mixture->tails[mixture->state.opened] * plain(mixture->state.uniform);
}

/* 2 n(v) + k. No letter has followed the context's latest occurrence yet. */
static double halves_after(const theory_mixture *mixture, size_t order)
{
    const theory_word_state *state = &mixture->state;
    const uint32_t count =
        order < state->live ? mixture->strings[state->orders[order].context].count - 1 : 0;
    return 2.0 * count + mixture->alphabet;
}

void theory_mixture_predict(const theory_mixture *mixture, double *probabilities)
{
    const theory_word_state *state = &mixture->state;
    const theory_string *strings = mixture->strings;
    memset(probabilities, 0, mixture->alphabet * sizeof *probabilities);
    double unseen = part_of_tail(mixture) / mixture->alphabet;
    for (size_t s = 0; s < state->opened; s++) {
        const double half = part_of(mixture, s) / halves_after(mixture, s);
        unseen += half;
        uint32_t child = s < state->live ? strings[state->orders[s].context].first_child : 0;
        for (; child != 0; child = strings[child].next_sibling) {
            probabilities[strings[child].letter] += 2 * half * strings[child].count;
        }
    }
    for (size_t letter = 0; letter < mixture->alphabet; letter++) {
        probabilities[letter] += unseen;
    }
}

static uint32_t find_child(const theory_string *strings, uint32_t parent, uint8_t letter)
{
    uint32_t child = strings[parent].first_child;
    while (child != 0 && strings[child].letter != letter) {
        child = strings[child].next_sibling;
    }
    return child;
}

/* Adds the parent's extension by the word's letter at `place`. */
static void add_child(theory_mixture *mixture, uint32_t parent, size_t place)
{
    const uint32_t child = (uint32_t)mixture->state.string_count++;
    mixture->strings[child] = (theory_string){.count = 1,
                                              .end = (uint32_t)place + 1,
                                              .parent = parent,
                                              .next_sibling = mixture->strings[parent].first_child,
                                              .letter = mixture->word[place]};
    mixture->strings[parent].first_child = child;
}

/* found[s] is the context of order s extended by the letter, or 0 if that is new. */
static void reweigh(theory_mixture *mixture, const uint32_t *found)
{
    theory_word_state *state = &mixture->state;
    double estimates[THEORY_MAX_ORDER + 1];
    double probability = part_of_tail(mixture) / mixture->alphabet;
    const size_t opened = state->opened;
    for (size_t s = 0; s < opened; s++) {
        const uint32_t count = found[s] != 0 ? mixture->strings[found[s]].count : 0;
        estimates[s] = (2.0 * count + 1) / halves_after(mixture, s);
        probability += part_of(mixture, s) * estimates[s];
    }
    for (size_t s = 0; s < opened; s++) {
        multiply(&state->orders[s].ratio, estimates[s] / probability);
    }
    multiply(&state->uniform, 1 / (mixture->alphabet * probability));
    state->bits -= log2(probability);
}

void theory_mixture_append(theory_mixture *mixture, uint8_t letter)
{
    theory_word_state *state = &mixture->state;
    const size_t live = state->live;
    mixture->word = theory_grow(mixture->word, &mixture->word_capacity, state->length + 1, 1);
    mixture->strings = theory_grow(mixture->strings, &mixture->string_capacity,
                                   state->string_count + live, sizeof(theory_string));
    theory_string *strings = mixture->strings;
    mixture->word[state->length] = letter;

    uint32_t found[THEORY_MAX_ORDER + 1] = {0};
    for (size_t s = 0; s < live; s++) {
        found[s] = find_child(strings, state->orders[s].context, letter);
    }
    reweigh(mixture, found);

    state->live = 1;
    for (size_t s = live; s-- > 0;) {
        if (found[s] == 0) {
            add_child(mixture, state->orders[s].context, state->length);
            continue;
        }
        strings[found[s]].count++;
        if (s < THEORY_MAX_ORDER) {
            if (strings[found[s]].count == 2) {
                add_child(mixture, found[s], strings[found[s]].end);
            }
            state->orders[s + 1].context = found[s];
            state->live++;
        }
    }
    if (state->opened < state->live) {
        state->orders[state->opened++].ratio = state->uniform;
    }
    strings[0].count++;
    state->length++;
}

static void copy_state(theory_word_state *to, const theory_word_state *from)
{
    memcpy(to, from, offsetof(theory_word_state, orders) + from->opened * sizeof from->orders[0]);
}

void theory_mixture_save(const theory_mixture *mixture, theory_word_state *saved)
{
    copy_state(saved, &mixture->state);
}

void theory_mixture_undo(theory_mixture *mixture, const theory_word_state *saved)
{
    theory_string *strings = mixture->strings;
    strings[0].count--;
    for (size_t s = 0; s < saved->live; s++) {
        strings[find_child(strings, saved->orders[s].context, mixture->word[saved->length])]
            .count--;
    }
    /* The newest string is always the first child of its parent. */
    for (size_t i = mixture->state.string_count; i-- > saved->string_count;) {
        strings[strings[i].parent].first_child = strings[i].next_sibling;
    }
    copy_state(&mixture->state, saved);
}

bool theory_mixture_stops(const theory_mixture *mixture, uint32_t n)
{
    const theory_word_state *state = &mixture->state;
    const double room = n * log2(mixture->alphabet) + TIE_BITS - state->bits;
    /* No order gives a letter less than 1 / (2 length + k). */
    if (room >= ktz_log2_ceil(2 * state->length + mixture->alphabet)) {
        return false;
    }
    double probabilities[THEORY_MAX_ALPHABET];
    theory_mixture_predict(mixture, probabilities);
    double least = 1;
    for (size_t letter = 0; letter < mixture->alphabet; letter++) {
        least = probabilities[letter] < least ? probabilities[letter] : least;
    }
    return -log2(least) > room;
}

uint32_t theory_mixture_leading_order(const theory_mixture *mixture)
{
    uint32_t leader = 0;
    for (uint32_t s = 1; s < mixture->state.opened; s++) {
        leader = part_of(mixture, s) > part_of(mixture, leader) ? s : leader;
    }
    return leader;
}
