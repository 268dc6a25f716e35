/* The plug-in: replacements for some functions of libarchive, which send ktz archives through
 * libktz-archive and leave everything else to the stock functions.
 *
 *     program -> libktz-preload.so -> libktz-plugin.so -+-> libktz-archive's code -> libarchive
 *                                                       +-> libarchive
 *
 * libarchive has no room for a pointer of ours, so a table leads from an archive to its state.
 * libktz-archive and libarchive both call the replaced functions themselves. While they work for
 * the plug-in, the state is marked busy, and those calls go straight to the stock functions. */
#ifndef KTZ_FILTER_PLUGIN_PLUGIN_H
#define KTZ_FILTER_PLUGIN_PLUGIN_H

#include "filter/failure.h"
#include "filter/plugin/calls.h"
#include "ktz_archive.h"

/* The same as in the native filter. */
#define KTZ_FILTER_NAME "ktz"
#define KTZ_FILTER_CODE 107

/* libarchive's own functions. */
extern ktz_plugin_calls ktz_stock;

/* The callbacks that the program gave to libarchive. */
typedef struct ktz_plugin_client {
    void *data;
    archive_open_callback *open;
    archive_read_callback *read;
    archive_skip_callback *skip;
    archive_seek_callback *seek;
    archive_write_callback *write;
    archive_close_callback *close;
    archive_free_callback *free;
    bool has_volumes;
} ktz_plugin_client;

typedef struct ktz_plugin_state {
    struct archive *archive;
    struct ktz_plugin_state *next;
    bool busy;

    ktz_options options;
    const char *wrong_options; /* the text of the environment, if it could not be parsed */
    ktz_error error;           /* the filter's first failure */
    ktz_archive *filter;       /* set once libktz-archive has opened the archive */
    bool is_ktz;               /* the filter does not just pass another format through */
    bool closed;
    bool failure_unseen;      /* the close failed, and the program has not asked why */
    ktz_plugin_client client; /* in use, if `client_open` */
    bool client_open;

    /* Reading */
    bool reads_ktz;                   /* the program has enabled all filters */
    bool has_own_decoder;             /* it has named a program that decodes any input */
    ktz_plugin_client next_client;    /* for the next archive_read_open1 */
    uint8_t head[KTZ_SIGNATURE_SIZE]; /* small reads from the input's start, joined */
    size_t head_size;
    const uint8_t *chunk; /* what is left of the client's last read, which follows the head */
    size_t chunk_size;
    bool input_ended;
    bool warned_of_damage;

    /* Writing */
    bool writes_ktz;
    bool needs_ktz;     /* the program has set options that only ktz takes */
    int filters_before; /* how many filters the program added before ktz */
    size_t used_bytes;  /* of a buffer, for a program that does not ask */
} ktz_plugin_state;

/* Returns NULL if the archive has no state, or if that is busy. */
ktz_plugin_state *ktz_plugin_find(const struct archive *archive);

/* As ktz_plugin_find, but makes a state if there is none. NULL can also mean lack of memory. */
ktz_plugin_state *ktz_plugin_get(struct archive *archive);

/* Takes a state out of the table. The caller frees it. */
void ktz_plugin_remove(ktz_plugin_state *state);

/* The options for libktz-archive. A fault in those of the environment makes the open fail. */
ktz_archive_options ktz_plugin_options(ktz_plugin_state *state);

/* Calls the client's close callback, if that is still due. */
int ktz_plugin_close_client(ktz_plugin_state *state);

bool ktz_plugin_has_suffix(const char *name);

/* The name in the locale's encoding, to be freed. NULL if it has none, or is NULL itself. */
char *ktz_plugin_narrow_name(const wchar_t *name);

#endif
