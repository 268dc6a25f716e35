/* Archives in memory, for the suites of the filters. */
#ifndef KTZ_TESTS_FILTER_FIXTURE_H
#define KTZ_TESTS_FILTER_FIXTURE_H

#include "ktz_archive.h"
#include "tests/support/unit.h"

#include <archive_entry.h>

/* Quick to code, and small enough that a few members span many blocks. */
#define SMALL_BLOCKS "level=1,threads=1,block=4K"
#define SMALL_BLOCK_SIZE 4096
#define MOST_MEMBERS 64

/* Starts zeroed. `data` goes to free. */
typedef struct bytes {
    uint8_t *data;
    size_t size;
} bytes;

/* A ktz_sink's write, with a `bytes` as its context. */
int bytes_append(void *context, const void *data, size_t size);

/* ---- Members ---- */

typedef struct member {
    const char *name;
    size_t size;
    const uint8_t *data; /* by default, text that depends on the name */
    const char *hard_link;
    const char *symlink;
    bool sparse; /* the first half is a hole */

    /* Set by write_members, for formats that write members as they come. */
    uint64_t header_offset;
    uint64_t data_offset;
    uint64_t data_end;
} member;

typedef struct members {
    member list[MOST_MEMBERS];
    size_t count;
} members;

/* Files of many sizes, a directory, and links. */
members usual_members(void);

/* ARCHIVE_OK, or the first worse result. */
int write_members(struct archive *archive, members *set);

struct archive *new_writer(int format);
struct archive *new_reader(void);

/* By libarchive alone. */
bytes plain_archive(int format, members *set);

/* Through the write filter, with `text` for its options. */
bytes ktz_archive_of(int format, members *set, const char *text, bool index);

/* By libktz alone. `index`, unless NULL, is attached as the member index. */
bytes ktz_stream_of(bytes content, const char *text, const bytes *index);
bytes content_of(bytes stream);
bytes index_of(bytes stream);

ktz_block block_of(bytes stream, uint64_t number);
uint64_t block_count(bytes stream);

/* ---- Reading ---- */

typedef struct source {
    bytes input;
    size_t position;
    size_t most;       /* bytes a call; 0 for no limit */
    size_t calls;      /* so far */
    size_t fatal_call; /* this one fails, counted from 1 */
    size_t bad_until;  /* reads that start before this fail with EIO */
} source;

ktz_source source_of(source *state, bool can_seek);

typedef struct outcome {
    bool good;       /* the open, every read and the finish */
    ktz_error error; /* the first failure's message, and its status if it was the filter's */
    ktz_stats stats;
    bool has_more;
    bool seen[MOST_MEMBERS];
    size_t count;
} outcome;

/* Reads all that the filter gives. Each entry must be a member of the set, and all of its data that
 * is given must be right. */
outcome read_members(const ktz_source *from, const ktz_archive_options *options,
                     const members *set);
outcome read_bytes(bytes input, bool can_seek, const ktz_archive_options *options,
                   const members *set);

/* Its place in the set, or MOST_MEMBERS. */
size_t member_named(const members *set, const char *name);

#endif
