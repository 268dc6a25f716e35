/* Where letters come from: the command line, files, and sources. */
#ifndef KTZ_CLI_LAB_INPUT_H
#define KTZ_CLI_LAB_INPUT_H

#include "cli/lab/lab.h"
#include "codec/theory/source.h"

/* All results here are to be freed. */
typedef struct lab_letters {
    uint8_t *letters;
    size_t count;
} lab_letters;

/* Up to `limit` first bytes of a file, or of standard input for "-". A zero byte follows them. */
lab_letters lab_read_file(const char *path, size_t limit);

/* The text without blanks at its ends, or a byte-order mark. */
char *lab_trim(const char *text);

/* Text as it was typed, or all of standard input if it is "-", trimmed. */
char *lab_read_text(const char *text);

/* The operands as one text, parted by blanks. */
char *lab_join(char *const *operands, size_t count);

/* Letters are typed as digits, or as numbers if there are more than ten. Blanks and commas may part
 * them. `what` names the text in refusals. */
lab_letters lab_parse_letters(const char *what, const char *typed, uint32_t alphabet);
char *lab_spell(const uint8_t *letters, size_t count, uint32_t alphabet);

/* The lowest `count` bits of a value, highest first. */
char *lab_spell_bits(uint64_t value, uint32_t count);

/* ---- Sources, from --rows or --source ---- */

#define LAB_A_SOURCE "--rows or --source"

bool lab_has_source(const lab_run *run);

/* Makes source number `index` and returns its name, or NULL if there is none. Only --source=all
 * names more than one. */
const char *lab_nth_source(const lab_run *run, size_t index, theory_source *source);

/* For commands that take exactly one. */
void lab_one_source(const lab_run *run, theory_source *source);

/* A stationary run. *start gets its first state. */
lab_letters lab_sample(const theory_source *source, size_t count, uint64_t seed, size_t *start);

#endif
