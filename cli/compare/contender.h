/* The codecs in a comparison, and the names that users give them. Wrong text is a usage error. */
#ifndef KTZ_CLI_COMPARE_CONTENDER_H
#define KTZ_CLI_COMPARE_CONTENDER_H

#include "ktz.h"

typedef enum direction {
    COMPRESS,
    DECOMPRESS,
    DIRECTIONS
} direction;

typedef enum engine {
    ENGINE_KTZ,
    ENGINE_ZSTD,
    ENGINE_LIBARCHIVE,
    ENGINE_PIPE
} engine;

typedef struct contender {
    char *name;         /* in full, as "zstd:3" for "zstd" */
    const char *family; /* all levels of a codec share it */
    engine engine;
    ktz_options options;        /* ktz */
    int level;                  /* zstd and libarchive; 0 for a filter that has none */
    int long_window;            /* zstd: the window's binary logarithm in long mode, otherwise 0 */
    int filter;                 /* libarchive: an ARCHIVE_FILTER_ code */
    char **command[DIRECTIONS]; /* pipe: words, ending in NULL */
} contender;

typedef struct roster {
    contender *members;
    size_t count;
} roster;

/* Takes over the contender's memory, and returns its index. A name is entered only once. */
size_t roster_enter(roster *list, contender entrant);

/* Enters each of a list such as "ktz:1-9,zstd:19:long,xz". */
void roster_add_list(roster *list, const char *text);

/* The index of the one codec that `text` names, which is entered if it was not yet. */
size_t roster_find_or_add(roster *list, const char *text);

/* The zstd of the highest level, in plain mode if there is a choice. Enters zstd:19 if none is. */
size_t roster_default_baseline(roster *list);

void roster_free(roster *list);

#endif
