/* Where the read filter's bytes come from, and what they look like. */
#ifndef KTZ_FILTER_INPUT_H
#define KTZ_FILTER_INPUT_H

#include "filter/support.h"

/* Starts zeroed, and must not move. */
typedef struct ktz_ar_input {
    ktz_source origin;
    uint64_t position;
    ktz_ar_array kept; /* a pipe's first bytes, so that it can be read again */
    bool keeping;

    int fd;
    bool owns_fd;
    uint64_t fd_start;
    const uint8_t *memory;
} ktz_ar_input;

typedef enum ktz_ar_look {
    KTZ_AR_LOOKS_KTZ,
    KTZ_AR_LOOKS_FOREIGN,
    KTZ_AR_LOOKS_UNKNOWN, /* ktz with a damaged start, or a format with no clear signature */
    KTZ_AR_LOOKS_BLANK    /* nothing, or zeros: libarchive would take it for an empty archive */
} ktz_ar_look;

bool ktz_ar_input_from_file(ktz_ar_input *input, const char *path, ktz_error *error);
bool ktz_ar_input_from_fd(ktz_ar_input *input, int fd, ktz_error *error);
void ktz_ar_input_from_memory(ktz_ar_input *input, const void *data, size_t size);

/* It seeks if the origin does. */
ktz_source ktz_ar_input_source(ktz_ar_input *input);

/* Call first. Leaves the input at its start. */
bool ktz_ar_input_look(ktz_ar_input *input, ktz_ar_look *look, ktz_error *error);

/* A pipe can go back only until ktz_ar_input_forget, and only so far. */
bool ktz_ar_input_can_rewind(const ktz_ar_input *input);
bool ktz_ar_input_rewind(ktz_ar_input *input, ktz_error *error);
void ktz_ar_input_forget(ktz_ar_input *input);

/* Makes a pipe at its start seekable, by copying it to a nameless file in $TMPDIR. */
bool ktz_ar_input_spool(ktz_ar_input *input, ktz_error *error);

void ktz_ar_input_free(ktz_ar_input *input);

#endif
