/* The flags that users bring from zstd, xz and gzip. Each either gets what it promises, or is
 * refused with the reason. */
#ifndef KTZ_CLI_KTZ_HABITS_H
#define KTZ_CLI_KTZ_HABITS_H

#include "cli/ktz/option_names.h"
#include "cli/ktz/request.h"

/* What cannot be applied until all the flags are read. Start with a zeroed one. */
typedef struct habits {
    bool extreme;
    uint64_t limit[2];     /* of memory, for decompressing and for compressing */
    uint32_t level_so_far; /* while a number such as the 19 of -19k is being read */
    bool after_letter;     /* the present word has had a flag that is no digit */
    uint32_t split_level;  /* the level, if the last digit of a number such as -k12 gave it */
} habits;

extern const char habits_help[];

void habits_add_names(option_names *names);

/* Whether the word is a value of xz's --check. */
bool habits_is_checksum_name(const char *word);

/* Call it for every flag. Returns false if that has a meaning of ktz's own. */
bool habits_take_flag(habits *state, command_line *command, int code, const char *value);

/* Call it after the last flag of each word. */
void habits_end_word(habits *state);

void habits_finish(const habits *state, command_line *command);

#endif
